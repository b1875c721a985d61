foreach package, modules : {'_road': ['edges'], '_safety': ['checks', 'shield']}
  foreach module : modules
    py.extension_module(
      module,
      package / module + '.pyx',
      subdir: 'controller' / package,
      install: true,
    )
  endforeach
endforeach
