"""The tools around ``tfre_core``: the ``tfre`` command, and all that the chapters call.

The public interface is what ``checking``, ``claims``, ``notebook``, ``plots``, ``studies`` and
``tables`` export, and ``cli.main``. The rest may change.
"""
