# Flags are chosen one by one: -ffast-math would drop NaN checks and change how the whole process
# treats denormals.
kernel_flags = {'baseline': ['-DLANES=4'], 'scalar': ['-DLANES=1', '-fno-tree-vectorize']}
if host_machine.cpu_family() == 'x86_64'
  kernel_flags += {
    'avx2': ['-DLANES=8', '-mavx2', '-mfma'],
    'avx512': ['-DLANES=16', '-mavx512f'],
  }
endif

kernels = []
foreach name, flags : kernel_flags
  kernels += static_library(
    'obstacle_term_' + name,
    'kernel/obstacle_term.c',
    c_args: flags + ['-DNAME=obstacle_term_' + name, '-ffp-contract=fast'],
    gnu_symbol_visibility: 'hidden',
  )
endforeach

kernel = declare_dependency(
  sources: 'kernel/dispatch.c',
  include_directories: 'kernel',
  link_with: kernels,
)

foreach module : ['_solver', '_planner', '_tape']
  py.extension_module(module, module + '.pyx', dependencies: kernel, subdir: 'fda_ext', install: true)
endforeach
