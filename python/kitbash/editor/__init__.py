"""`kitbash edit`: each action in the page changes a resolved design, which is then built as any other is."""
