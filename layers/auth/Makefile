# `sam build` runs this in a copy of this folder, through x86_64/Makefile or arm64/Makefile.
MACHINE ?= $(error Build the layer with sam build, which chooses the architecture)
PYTHON := python3.13
SITE := $(ARTIFACTS_DIR)/python

# Lambda's Amazon Linux 2023 has glibc 2.34, and pip matches only the tags that it is given.
PLATFORMS = $(foreach tag,2014 _2_17 _2_24 _2_26 _2_27 _2_28 _2_31 _2_34,--platform manylinux$(tag)_$(MACHINE))

.PHONY: build-AuthLayer
build-AuthLayer:
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-compile --no-deps \
		--only-binary :all: --implementation cp --python-version 3.13 $(PLATFORMS) \
		--requirement requirements.txt --target "$(SITE)"
	cp -R keystead "$(SITE)/"
	rm -rf "$(SITE)/bin" "$(SITE)/keystead/testing.py"
	find "$(SITE)/keystead" -name __pycache__ -prune -exec rm -rf {} +
# A layer is read-only and its zip loses file times, so bytecode must be shipped and trusted as it is.
	$(PYTHON) -m compileall -q -j 0 --invalidation-mode unchecked-hash -s "$(SITE)" -p /opt/python "$(SITE)"
