# make install [PREFIX=…] [DESTDIR=…] [LIBDIR=…] [FEATURES=vendored], and make dist.

PREFIX ?= /usr/local
LIBDIR := lib
FEATURES :=
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE := lowsync-$(VERSION).tar.gz
PACKAGE_DIR := $(dir $(OUT))package

.PHONY: package install dist

# Builds all that `cmake --install` then copies, which root can do without a Rust toolchain.
package:
	@scripts/packages cmake $(filter-out $(if $(FEATURES),libhypre-dev),$(BUILD_PACKAGES))
	rm -rf "$(PACKAGE_DIR)"
	cmake -S . -B "$(PACKAGE_DIR)" -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$(PREFIX)" \
	    -DCMAKE_INSTALL_LIBDIR:STRING="$(LIBDIR)" -DLOWSYNC_FEATURES="$(FEATURES)" \
	    -DLOWSYNC_TARGET_DIR="$(dir $(OUT))"
	+cmake --build "$(PACKAGE_DIR)" -- --no-print-directory

install: package
	DESTDIR="$(DESTDIR)" cmake --install "$(PACKAGE_DIR)"

dist:
	git archive --prefix=lowsync-$(VERSION)/ --output="$(ARCHIVE)" HEAD
