# The manual: `make docs` writes it to build/manual, and the plugin's ZIP carries a copy.
# It is opened from a folder, without a network, so it has no scripts and fetches nothing.
site_name: geokit
site_dir: build/manual
use_directory_urls: false
theme:
  name: null
  custom_dir: scripts/manual_theme
plugins: []
hooks:
  - scripts/tool_pages.py
not_in_nav: |
  /tools/
  /zh/
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start here: index.md
  - Set-up: tools/setup.md
  - Tools: tools/index.md
  - Guides:
      - Forest-type maps: mapping.md
      - Areas from a reference sample: areas.md
      - Stand structure: stands.md
      - Pattern in counts: counts.md
      - Adaptive cluster sampling: sampling.md
      - geokit in QGIS: qgis.md
      - geokit in Python: python.md
  - Reference:
      - Input files: inputs.md
      - Command line: tools.md
      - Methods: methods.md
      - Calibration: calibration.md
      - Performance: performance.md
      - Architecture: architecture.md
  - 中文:
      - 从这里开始: zh/index.md
      - 安装配置: zh/tools/setup.md
      - 工具: zh/tools/index.md
