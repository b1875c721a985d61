# The ring-road experiment of Yanumula et al. Every value that the paper prints is a default, so
# none stands here. A run's scenario.yaml lists them all.
name: paper
