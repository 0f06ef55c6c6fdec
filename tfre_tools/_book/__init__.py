"""Run the chapters and render the site. Private: the interface is the `tfre` command."""
