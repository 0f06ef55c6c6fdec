"""The tools around ``tfre_core``: the ``tfre`` command, and all that the chapters call.

The public interface is what the modules with no leading underscore export, and of ``cli`` only
``main``. The rest may change.
"""
