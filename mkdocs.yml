site_name: windsift
site_dir: build/manual
use_directory_urls: false # so that the pages also open from a folder, without a server
exclude_docs: |
  hooks.py
  __pycache__/
  example/out/

theme:
  name: readthedocs
  highlightjs: false # it comes from the network; Pygments colours the code instead
  navigation_depth: 3
extra_css: [manual.css]

hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/api] # docs/hooks.py fills it
          options:
            # Docstrings describe several arguments on one line, which these two would take for one unknown name.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Deciding:
      - Studies: studies.md
      - Rules of a site: rules.md
      - Neighbours: neighbours.md
      - Scenarios: scenarios.md
      - Prices and reserves: decisions.md
      - Gain, net yield and P90: yield.md
      - Economics: economics.md
      - Array cables: cables.md
      - The bound: bound.md
  - Files:
      - inputs.md
      - inputs/tables.md
      - inputs/positions.md
      - inputs/boundaries.md
      - inputs/wind.md
      - inputs/series.md
      - inputs/wasp.md
      - inputs/turbines.md
      - inputs/offshore.md
      - inputs/costs.md
      - inputs/windio.md
      - inputs/pywake.md
      - outputs.md
  - Methods:
      - The model: model.md
      - Selection strategies: strategies.md
      - How auto chooses: engine.md
      - Placement strategies: placement.md
  - Evidence:
      - Validation: validation.md
      - Validation in clusters: validation-clusters.md
      - Results: results.md
      - The thesis, repeated: thesis.md
      - Speed and scale: benchmarks.md
  - Programming:
      - Scripting: scripting.md
      - API reference: api.md
      - Design: design.md
