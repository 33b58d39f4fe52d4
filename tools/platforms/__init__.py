"""`make platforms`: runs the manual's commands on bare systems. See docs/install.md."""
