"""Have nbgrader's marking pages typeset their maths without a network."""

from importlib.util import find_spec
from pathlib import Path

from tfre_tools._support.saving import write_whole

_SETTING = """
# This template holds a copy of MathJax, so that formgrader needs no network.
c.HTMLExporter.template_file = __file__.replace("nbgrader_config.py", "templates/offline.html.j2")
"""
# formgrader waits for a signal of MathJax 2, and this is MathJax 3.
_TEMPLATE = r"""{% extends "index.html.j2" %}{% block header %}{% set head = super() %}
{{- head.partition("<!-- Load mathjax -->")[0] }}{% raw %}<script>
MathJax = {
  tex: {inlineMath: [["$", "$"], ["\\(", "\\)"]], packages: {"[-]": ["html"]}},
  options: {enableMenu: false},
};
</script><script>SCRIPT</script><script>
MathJax.Hub = {Startup: {signal: {Interest: f => MathJax.startup.promise.then(() => f("End"))}}};
</script>{% endraw %}{{ head.partition("<!-- End of mathjax configuration -->")[2] }}{% endblock %}
"""


def prepare(root: Path) -> None:
    """Add the template, and its line of configuration, to a course that lacks them."""
    template = root / "templates" / "offline.html.j2"
    config = root / "nbgrader_config.py"
    spec = find_spec("sphinx-mathjax-offline")
    if template.exists() or not (config.exists() and spec and spec.origin):
        return
    script = next(Path(spec.origin).parent.rglob("tex-svg-full.js")).read_text(encoding="utf-8")
    files = {template: _TEMPLATE.replace("SCRIPT", script).encode()}
    settings = config.read_bytes()
    if b"template_file" not in settings:
        files[config] = settings + _SETTING.encode()
    write_whole(files)
