compiled = {
  '_road': ['bends', 'edges', 'lineup', 'seam'],
  '_vehicles': ['bicycles', 'sliding'],
  '_safety': ['checks', 'closeness', 'escapes', 'shield', 'tubes', 'turned'],
  '_simulator': ['crossings', 'emissions'],
  '_api': ['creeping', 'drivable', 'surroundings'],
  '_mpc': ['agents', 'board', 'courtesy', 'crew', 'guidance', 'road_rules', 'scene'],
  '_results': ['distribution', 'tallies'],
  'envs': ['_sight'],
  '_strategies': ['human_moves'],
}
foreach package, modules : compiled
  foreach module : modules
    py.extension_module(
      module,
      package / module + '.pyx',
      include_directories: '../fda_ext/kernel',
      dependencies: dependency('threads'),
      subdir: 'controller' / package,
      install: true,
    )
  endforeach
endforeach
