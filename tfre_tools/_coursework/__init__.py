"""The coursework: handing it out and marking it, in a folder that nbgrader can use too."""
