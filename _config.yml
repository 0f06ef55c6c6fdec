title: Sparse and Robust Regression
author: The tfre-core contributors
copyright: ""

# The sources sit at the root of the repository, among files that are not pages.
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints"]

# `tfre build` runs the chapters with papermill before it renders them.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  home_page_in_navbar: true

# With an address here, or in TFRE_REPOSITORY, the pages get repository and launch buttons.
repository:
  url: ""
  branch: main

latex:
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
    - tfre_tools._book.extension
  config:
    autodoc_typehints: none
    # The other styles lose the underscore of `coef_`, and garble an entry that has two names.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_context: {default_mode: auto}
    html_show_copyright: false
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # In the PDF, our extension turns the tables and the claims' cards from HTML into LaTeX.
    nb_mime_priority_overrides: [[latex, text/html, 5]]
    jblatex_load_imgconverter: false
    jblatex_show_tocs: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      fontpkg: ""
      fncychap: ""
      figure_align: H
      tableofcontents: \sphinxtableofcontents\chapter*{Preface}\markboth{Preface}{Preface}
      makeindex: ""
      printindex: ""
      preamble: \input{preamble}
      sphinxsetup: hmargin=22mm, vmargin=25mm, verbatimforcewraps
