# The interface of this release, and the bounds of the parts that design.yaml gave in it.
flags:
  demo: [--seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root]
  furnish: [--library, --up, --stretch, --seed, --pick, --trim, --device, -o, --out, --usd, --png, --gif, --colliders,
    --free-root]
  vary: [--library, -n, --count, --bodies, --keep, --stretch, --workers, --ray, --seed, --trim, --device, -o, --out,
    --usd, --png, --gif, --colliders, --free-root]
  attach: [--up, --count, --near, --stretch, --no-upright, --no-mirror, --seed, --pick, --trim, --device, -o, --out,
    --usd, --png, --gif, --colliders, --free-root]
  build: [--seed, --pick, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root]
  retarget: [--edits, --seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root]
  repair: [--library, --up, --seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root]
  evaluate: [--reference, --json]
  inspect: [--json, --pose, --up]
  view: [-o, --out, --by-part, --up]
  search: [--like, --text, --meaning, --joint, --size, --metres, --anchor, --axis, --exclude, -n, --most, --seed,
    --json]
  convert: [--up, -o, --out, --usd, --png, --gif, --colliders, --free-root]
signatures:
  Asset: {positional: name parts couplings loops file category warnings up, keyword: ''}
  Export: {positional: usd png gif colliders free_root, keyword: ''}
  KitbashError: {positional: '', keyword: ''}
  MeshIndex: {positional: vertices faces, keyword: device}
  Result: {positional: asset report, keyword: ''}
  attach: {positional: part parent, keyword: up count near upright stretch mirror seed pick trim device}
  build: {positional: design, keyword: seed pick trim budget device}
  evaluate: {positional: made reference, keyword: ''}
  search: {positional: library, keyword: like text joint size anchor axis metres meaning exclude most}
  furnish: {positional: body library, keyword: up stretch seed pick trim device}
  repair: {positional: asset library, keyword: up seed trim device}
  retarget: {positional: design, keyword: edits seed trim budget device}
  load: {positional: path up, keyword: ''}
  vary: {positional: file library count out, keyword: bodies keep stretch seed trim export workers ray device}
  view: {positional: source out, keyword: by_part up}
  convert: {positional: asset out export, keyword: ''}
  Budget: {positional: steps samples chains designs other_sockets attached, keyword: ''}
  PosedAssembly: {positional: variants index pose, keyword: ''}
fields: {Avoid: weight tolerance obstacles margin, Cover: weight tolerance parts corners, Custom: weight tolerance
    function, FitBox: weight tolerance center size, Reach: weight tolerance part point target, Sync: weight tolerance
    parts ratio offset gears, Track: weight tolerance part point path}
bounds:
  body: [-0.536, -0.02, 0.0, 0.536, 0.6, 0.944]
  door: [-0.490879, -0.063152, 0.135126, -0.014432, -0.001491, 0.708314]
  drawer: [0.014274, -0.040954, 0.735968, 0.491036, 0.573743, 0.886015]
