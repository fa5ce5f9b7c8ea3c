# SPDX-License-Identifier: GPL-2.0
# Builds the modules in place: make [KDIR=/lib/modules/RELEASE/build]

KDIR ?= /lib/modules/$(shell uname -r)/build
# A kernel that was built with clang takes only modules that were.
LLVM := $(shell grep -qs '^CONFIG_CC_IS_CLANG=y' $(KDIR)/.config && echo 1)

modules modules_install clean:
	@test -e $(KDIR)/Makefile || \
		{ echo "$(KDIR) is missing: install this kernel's linux-headers package" >&2; exit 1; }
	$(MAKE) -C $(KDIR) M=$(CURDIR) LLVM=$(LLVM) $@

.PHONY: modules modules_install clean
