# A whole class. grade/kit/build.mk has the options that every grading takes.

.PHONY: grade-class

grade-class: kit-base ## Grade each submission for EX=name in DIR=folder. Takes OUT=folder WORKERS=n
	$(Q)$(call kit-program,classroom,harness) $(call kit-option,folder,DIR) $(call kit-option,output,OUT) \
	  --workers=$(call quote,$(WORKERS))
