# `make install` and `make uninstall`, with the core as a library; `make deb` packs the same files.

.PHONY: library install uninstall deb check-shipping

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/.*TOMOD_VERSION "\(.*\)"/\1/p' server/system/version.h)
# Its number rises when a program linked with the last release would no longer work.
SONAME := libtomo.so.0
SHARED_LIBRARY := libtomo.so.$(VERSION)
PUBLIC_HEADERS := $(patsubst core/include/%,%,$(wildcard core/include/*.h core/include/tomo/*.h))
CORE_LIBRARIES = $(shell pkg-config --libs $(CORE_PACKAGES)) -lm -pthread

# As one object, the core can make its private names local, which an archive of many cannot.
$(BUILD)/lib/tomo.o: $(call objects_of,$(CORE_SOURCES))
	@mkdir -p $(@D)
	@$(CC) -r -nostdlib $^ -o $@
	@$(OBJCOPY) --wildcard --keep-global-symbol='tomo_*' $@

$(BUILD)/lib/libtomo.a: $(BUILD)/lib/tomo.o

$(BUILD)/lib/$(SHARED_LIBRARY): $(BUILD)/lib/tomo.o
	@echo "LINK $@"
	@$(LINK) -shared -Wl,-soname,$(SONAME),-z,defs,-Bsymbolic-functions $< $(CORE_LIBRARIES) -o $@

library: $(BUILD)/lib/libtomo.a $(BUILD)/lib/$(SHARED_LIBRARY)

# So that `sudo make install` after `make` leaves no file of root's in build/.
all: $(if $(VARIANT),,library)

install: all library
	install -D -m 755 $(BUILD)/tomod "$(DESTDIR)$(BINDIR)/tomod"
	install -D -m 644 $(BUILD)/tomod.1 "$(DESTDIR)$(MANDIR)/man1/tomod.1"
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/lib/libtomo.a $(BUILD)/lib/$(SHARED_LIBRARY)
	ln -sf $(SHARED_LIBRARY) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libtomo.so"
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)" core/include/*.h
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)/tomo" core/include/tomo/*.h
	printf '%s\n' 'prefix=$(PREFIX)' \
		'libdir=$(patsubst $(PREFIX)/%,$${prefix}/%,$(LIBDIR))' \
		'includedir=$(patsubst $(PREFIX)/%,$${prefix}/%,$(INCLUDEDIR))' '' \
		'Name: tomo' 'Description: Tomographic reconstruction' 'Version: $(VERSION)' \
		'Requires.private: $(CORE_PACKAGES)' 'Cflags: -I$${includedir}' \
		'Libs: -L$${libdir} -ltomo' 'Libs.private: -lm -pthread' \
		| install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/tomo.pc"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/tomod" "$(DESTDIR)$(MANDIR)/man1/tomod.1"
	rm -f $(foreach name,libtomo.a libtomo.so $(SONAME) $(SHARED_LIBRARY) pkgconfig/tomo.pc,\
		"$(DESTDIR)$(LIBDIR)/$(name)")
	rm -f $(foreach name,$(PUBLIC_HEADERS),"$(DESTDIR)$(INCLUDEDIR)/$(name)")
	rmdir "$(DESTDIR)$(INCLUDEDIR)/tomo" 2>/dev/null || true

deb:
	@scripts/install-packages.sh build deb
	@$(SUBMAKE) all
	@scripts/build-deb.sh $(VERSION) $(BUILD)/deb

# CHECKS names some of them. They need root, and are no part of CI.
check-shipping:
	@scripts/install-packages.sh shipping
	@scripts/check-shipping.sh $(CHECKS)
