# The three layers, each an archive, and the program.

VARIANT ?=
BUILD := build$(if $(VARIANT),/$(VARIANT))

CORE_PACKAGES := fftw3f lapacke
API_PACKAGES := libcjson libpng libzip zlib matio hdf5 libtiff-4 nettle yaml-0.1 expat \
	blosc liblzf liblz4 libzstd
SERVER_PACKAGES := libmicrohttpd sqlite3 libpq libcurl libseccomp
PACKAGES := $(CORE_PACKAGES) $(API_PACKAGES) $(SERVER_PACKAGES)

# Asked of pkg-config at first use, since `make run` may have to install it first.
package_flags = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(1)))
PACKAGE_FLAGS = $(eval PACKAGE_FLAGS := $(call package_flags,$(PACKAGES)))$(PACKAGE_FLAGS)
LIBRARIES = $(shell pkg-config --libs $(PACKAGES)) -lm -pthread

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla -Wundef \
	-Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings $(if $(CI),-Werror)
LANGUAGE = -std=c11 -D_GNU_SOURCE -I. -Icore/include $(PACKAGE_FLAGS)

CFLAGS ?= -O3 -g1 -D_FORTIFY_SOURCE=2 -fstack-protector-strong
# More optimisation or debugging information makes instrumented code very slow to compile.
QUICK_FLAGS := -O1 -g1
QUICK_LINKER := $(if $(shell command -v ld.gold),-fuse-ld=gold)
VARIANT_FLAGS_asan := $(QUICK_FLAGS) -U_FORTIFY_SOURCE -fno-omit-frame-pointer \
	-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
VARIANT_FLAGS_tsan := $(QUICK_FLAGS) -U_FORTIFY_SOURCE -fsanitize=thread
ALL_CFLAGS = -pipe -pthread -fno-math-errno $(CFLAGS) $(VARIANT_FLAGS_$(VARIANT))
COMPILE = $(CC) $(LANGUAGE) $(CPPFLAGS) $(WARNINGS) $(ALL_CFLAGS) -MMD -MP
LINK = $(CC) $(ALL_CFLAGS) $(LDFLAGS)

# A file's name says which instructions it may use; the rest of the program runs on any CPU.
ifneq ($(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null)),)
instruction_flags = $(if $(filter %_avx2.c,$(1)),-mavx2 -mfma) \
	$(if $(filter %_avx512.c,$(1)),-mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma)
else
UNBUILT_SOURCES := %_avx2.c %_avx512.c
endif

sources_in = $(filter-out $(UNBUILT_SOURCES),$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))
objects_of = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

CORE_SOURCES := $(call sources_in,core)
API_SOURCES := $(call sources_in,api)
SERVER_SOURCES := $(filter-out server/main.c,$(call sources_in,server))
EMBEDDED_FILES := openapi.yaml $(sort $(wildcard server/store/*/*migrations/*.sql))
EMBEDDED_FILES += server/cli/tomod.1.in
EMBEDDED_FILES += $(sort $(wildcard $(addprefix server/web/*.,html css js svg)))

CORE_ARCHIVE := $(BUILD)/libtomo.a
API_ARCHIVE := $(BUILD)/libapi.a
SERVER_ARCHIVE := $(BUILD)/libserver.a

# The shared library is made of the program's own objects. Calls within a file are still inlined.
ifeq ($(VARIANT),)
$(BUILD)/obj/core/%.o: ALL_CFLAGS += -fPIC -fno-semantic-interposition
endif

# Otherwise GCC makes no vectors of loops that clamp. No result changes.
$(BUILD)/obj/core/operators/cone/%.o: ALL_CFLAGS += -fno-trapping-math

# Under sanitizers, only core runs for longer than it takes to optimise.
ifneq ($(filter asan tsan,$(VARIANT)),)
$(BUILD)/obj/api/%.o $(BUILD)/obj/server/%.o: ALL_CFLAGS += -O0
LINK += $(QUICK_LINKER)
endif

$(BUILD)/obj/%.o: %.c make/build.mk
	@mkdir -p $(@D)
	@echo "CC   $<"
	@$(COMPILE) $(call instruction_flags,$<) -c $< -o $@

$(BUILD)/obj/embedded_files.o: scripts/embed.sh $(EMBEDDED_FILES)
	@mkdir -p $(@D)
	@scripts/embed.sh $(EMBEDDED_FILES) > $(@:.o=.c)
	@$(COMPILE) -c $(@:.o=.c) -o $@

$(CORE_ARCHIVE): $(call objects_of,$(CORE_SOURCES))
$(API_ARCHIVE): $(call objects_of,$(API_SOURCES))
$(SERVER_ARCHIVE): $(call objects_of,$(SERVER_SOURCES)) $(BUILD)/obj/embedded_files.o

$(BUILD)/%.a:
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/tomod: $(BUILD)/obj/server/main.o $(SERVER_ARCHIVE) $(API_ARCHIVE) $(CORE_ARCHIVE)
	@echo "LINK $@"
	@$(LINK) $^ $(LIBRARIES) -o $@

$(BUILD)/tomod.1: $(BUILD)/tomod
	@$< --manual > $@

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
