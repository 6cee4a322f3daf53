# The pins of requirements.txt, and the tools that build a scenario.
name: harqdvp
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cmake>=3.16
  - make
  - pip
  - pip:
      - dpkt==1.9.8
      - ijson==3.6.0
      - jinja2==3.1.6
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pygments==2.21.0
      - pyyaml==6.0.5
      - scipy==1.17.1
      - snakemake==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - snakemake-interface-logger-plugins==2.1.0
      - tqdm==4.70.2
