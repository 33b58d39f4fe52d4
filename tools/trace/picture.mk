# The picture of the viewer: a real run at its first case 3. Its events are spaced evenly,
# so that the load on the host does not shape the timeline.

.PHONY: picture

picture: ## Redraw docs/trace.png from a real run
	$(Q)$(MAKE) --no-print-directory trace TRACE_OUT=build/picture CMD='cat sh > copy' NBUF=16 \
	  NHASH=4 BOOTARGS= SCRIPT= REPLAY= OPEN=
	$(call say,PNG,docs/trace.png)$(call python-for,browser) \
	  -m bio6trace.browser --keys=t3 build/picture.html docs/trace.png
