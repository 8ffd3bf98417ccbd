# For `snakemake --software-deployment-method conda`, or `conda env create -f envs/environment.yaml`.
# Install crabmse itself into it afterwards with: pip install --no-deps .
name: crabmse
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip: ["-r requirements.txt"]
