from kitbash.cli.main import main

raise SystemExit(main())
