title: Mixtures of generalized normal distributions
author: The mgnd contributors
copyright: "2026"
exclude_patterns: [.*, "**/.*", _build, data, dist, docs, mgnd, notebooks, tests]
only_build_toc_files: true
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: cache
  timeout: -1
  raise_on_error: true
  show_tb: true

parse:
  # Without linkify, which would turn a ticker such as SAP.DE into a link.
  myst_enable_extensions: [attrs_inline, colon_fence, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false # its class needs bbm.sty, from a 1.4 GB package
  latex_documents:
    targetname: mgnd.tex

sphinx:
  recursive_update: true # or html_theme_options below would drop `repository:` and `html:`
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    mgnd._publishing.sphinx: . # from this folder, if the package is not installed
  config:
    include_patterns: ["book/**.md", "book/**.ipynb"]
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the solution
    nb_code_prompt_hide: Hide the solution
    numfig: false # captions carry their own numbers
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    default_role: literal
    html_context: { default_mode: auto }
    html_favicon: book/_static/icon.svg
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: []
    latex_use_xindy: false
    latex_domain_indices: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H
      printindex: ""
      fvset: \fvset{fontsize=\footnotesize}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: |
        \usepackage{etoolbox}
        \makeatletter % captions carry their own numbers, so these drop LaTeX's
        \AtBeginDocument{\def\fnum@figure#1{\ignorespaces}\def\fnum@table#1{\ignorespaces}\def\thetable{}}
        \makeatother
        \AtBeginEnvironment{tabulary}{\footnotesize\setlength{\tabcolsep}{4pt}}
        \AtBeginEnvironment{tabular}{\footnotesize}
        \AtBeginEnvironment{longtable}{\footnotesize\setlength{\tabcolsep}{4pt}}
        \setlength{\tymin}{36pt}
