# Jobs run in the Python that runs Snakemake, where adn is installed; constraints.txt pins its libraries.
# This environment only states what else a job needs, which is nothing.
channels:
  - conda-forge
dependencies:
  - python >=3.11
