"""The types of output that chapters write and the build reads. Naming them imports no library."""

# JupyterLab draws this version of Vega-Lite by itself, offline, in a notebook that is trusted.
CHART = "application/vnd.vegalite.v5+json"
# MyST-NB's convention for a glued value: no front end displays a type with this prefix.
GLUE_PREFIX = "application/papermill.record/"
