project(
  'lanefree',
  version: '0.3.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

if not add_languages('c', required: false, native: false)
  error('No C compiler. On Debian or Ubuntu: sudo apt-get install build-essential python3-dev')
endif
py = import('python').find_installation(pure: false)
headers = py.dependency(required: false)
if not headers.found() or not meson.get_compiler('c').has_header('Python.h', dependencies: headers)
  error('No Python headers. On Debian or Ubuntu: sudo apt-get install python3-dev')
endif
add_languages('cython', native: false)

checked = get_option('checked').to_string('True', 'False')
add_project_arguments(
  '-I', meson.project_source_root(),
  '-Xcdivision=True,cpow=True,wraparound=False',
  '-Xboundscheck=@0@,initializedcheck=@0@'.format(checked),
  language: 'cython',
)
add_project_arguments('-fno-math-errno', '-fno-trapping-math', language: 'c')
if get_option('checked')
  # Cython checks memoryviews; these flags check the C arrays inside structs.
  add_project_arguments('-fsanitize=bounds', '-fsanitize-undefined-trap-on-error', language: 'c')
endif

# Cython's code for memoryviews is compiled once, into a module that the others share.
shared_source = custom_target(
  output: '_shared.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
add_project_arguments('--shared=fda_ext._shared', language: 'cython')
py.extension_module('_shared', shared_source, subdir: 'fda_ext', install: true)

subdir('fda_ext')
subdir('controller')

site = py.get_install_dir()
install_subdir('fda_ext', install_dir: site, exclude_directories: ['kernel', '__pycache__'], exclude_files: 'meson.build')
install_subdir('controller', install_dir: site, exclude_files: 'meson.build')
install_subdir('scenarios', install_dir: site / 'controller/_data')
install_subdir('sumo_configs', install_dir: site / 'controller/_data')
