site_name: mr-graph
site_description: Graph algorithms for edge lists too big for memory
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another site
plugins:
  - search

# A broken link or anchor, or a page that is missing below, fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - tutorial.md
  - Guides:
      - guides/entities.md
      - guides/clusters.md
      - guides/payments.md
      - guides/depots.md
      - guides/assignments.md
      - guides/communities.md
  - Using it:
      - reference.md
      - input.md
      - selecting.md
      - results.md
      - checking.md
      - memory.md
      - python-api.md
      - compiling.md
      - upgrading.md
  - The problems:
      - algorithms.md
      - components.md
      - clustering.md
      - communities.md
      - measures.md
      - distances.md
      - matchings.md
      - cuts.md
      - densest.md
      - grids.md
  - On a cluster:
      - workers.md
      - hadoop.md
      - emr.md
      - scripts.md
  - Extending it:
      - writing-a-round.md
      - vertex-programs.md
      - architecture.md
      - contributing.md
  - Measurements:
      - benchmarks.md
      - papers.md
