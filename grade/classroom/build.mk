# A whole class. grade/kit/build.mk has the options that every grading takes.

.PHONY: grade-class

grade-class: kit-base ## Grade EX=name for the class in DIR=download. Takes GRADEBOOK=export.csv OUT=folder
	$(Q)$(call kit-program,classroom,harness class) $(call kit-option,folder,DIR) \
	  $(call kit-option,output,OUT) $(call kit-option,site,SITE) $(call kit-option,due,DUE) \
	  $(call kit-option,gradebook,GRADEBOOK) $(call kit-option,column,COLUMN) \
	  $(call kit-option,points,POINTS) --workers=$(call quote,$(WORKERS))
