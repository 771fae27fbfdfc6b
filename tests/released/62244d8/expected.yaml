# The interface of this release, and the bounds of the parts that design.yaml gave in it.
flags:
  demo: [--seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators, --keep-names]
  articulate: [--library, --up, --units, --height, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators,
    --keep-names]
  furnish: [--library, --up, --units, --height, --stretch, --tailor, --no-tailor, --finish, --seed, --pick, --trim,
    --device, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators, --keep-names]
  vary: [--library, -n, --count, --bodies, --keep, --stretch, --tailor, --no-tailor, --finish, --workers, --ray,
    --seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators, --keep-names]
  attach: [--up, --units, --height, --to, --scale, --children, --library, --count, --near, --stretch, --no-upright,
    --no-mirror, --tailor, --finish, --seed, --pick, --trim, --device, -o, --out, --usd, --png, --gif, --colliders,
    --free-root, --actuators, --keep-names]
  build: [--seed, --pick, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators,
    --keep-names]
  retarget: [--edits, --seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators,
    --keep-names]
  repair: [--library, --up, --units, --height, --seed, --trim, --device, -o, --out, --usd, --png, --gif, --colliders,
    --free-root, --actuators, --keep-names]
  evaluate: [--reference, --json]
  inspect: [--json, --pose, --up, --units, --height]
  view: [-o, --out, --by-part, --up, --units, --height]
  search: [--like, --text, --meaning, --joint, --size, --metres, --anchor, --axis, --exclude, -n, --most, --seed,
    --json]
  convert: [--up, --units, --height, -o, --out, --usd, --png, --gif, --colliders, --free-root, --actuators, --keep-names]
signatures:
  Asset: {positional: name parts couplings loops file category warnings up files units height nodes origins, keyword: ''}
  Export: {positional: usd png gif colliders free_root actuators keep_names, keyword: ''}
  KitbashError: {positional: '', keyword: ''}
  MeshIndex: {positional: vertices faces, keyword: device}
  Result: {positional: asset report, keyword: ''}
  articulate: {positional: mesh library, keyword: up units height}
  attach: {positional: part parent, keyword: up units height count near upright stretch mirror to scale children
      library tailor finish seed pick trim device}
  build: {positional: design, keyword: seed pick trim budget device}
  evaluate: {positional: made reference, keyword: ''}
  search: {positional: library, keyword: like text joint size anchor axis metres meaning exclude most}
  furnish: {positional: body library, keyword: up units height stretch tailor finish seed pick trim device}
  repair: {positional: asset library, keyword: up units height seed trim device}
  retarget: {positional: design, keyword: edits seed trim budget device}
  load: {positional: path up, keyword: units height}
  vary: {positional: file library count out, keyword: bodies keep stretch tailor finish seed trim export workers
      ray device}
  view: {positional: source out, keyword: by_part up units height}
  convert: {positional: asset out export, keyword: ''}
  Budget: {positional: steps samples chains designs other_sockets attached, keyword: ''}
  PosedAssembly: {positional: variants index pose, keyword: ''}
fields: {Avoid: weight tolerance obstacles margin, Cover: weight tolerance parts corners, Custom: weight tolerance
    function, FitBox: weight tolerance center size, Reach: weight tolerance part point target, Sync: weight tolerance
    parts ratio offset gears, Track: weight tolerance part point path}
bounds:
  body: [-0.536, -0.02, 0.0, 0.536, 0.6, 0.944]
  door: [-0.519585, -0.061455, 0.109987, 0.519585, -0.002577, 0.723398]
  drawer: [0.0, -0.053656, 0.725233, 0.519585, 0.583614, 0.900056]
