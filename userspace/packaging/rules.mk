# SPDX-License-Identifier: GPL-2.0-only
# make install, make uninstall and make deb.

SBINDIR = $(PREFIX)/sbin
# hybridctl finds this directory from its own.
LIBEXECDIR = $(PREFIX)/libexec/dm-hybrid
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/dm-hybrid
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
UNITDIR ?= $(PREFIX)/lib/systemd/system
# DKMS, initramfs-tools and dracut do not look in /usr/local.
SYSTEM_PREFIX = $(patsubst /usr/local,/usr,$(PREFIX:%/=%))
DKMSDIR = $(SYSTEM_PREFIX)/src/dm-hybrid-$(VERSION)
INITRAMFSDIR = $(SYSTEM_PREFIX)/share/initramfs-tools
DRACUTDIR = $(SYSTEM_PREFIX)/lib/dracut/modules.d/90dm-hybrid
IS_LIVE_INSTALL = $(if $(DESTDIR),,$(filter /usr,$(SYSTEM_PREFIX)))

PACKAGING := userspace/packaging
BOOT_UNITS := dm-hybrid.service dm-hybrid-shutdown.service dm-hybrid-monitor.service
MODULE_FILES = Kbuild $(shell find dm-hybrid ftl-emu -type f \
	\( -name '*.[ch]' -o -name Kbuild -o -name '*.sh' \) ! -name '*.mod.c' ! -name '.*' | sort)

drop_in = $(UNITDIR)/systemd-$(1).service.d/dm-hybrid.conf

# MODE:SOURCE:TARGET. Each @NAME@ in a template is filled in.
TEMPLATES = \
	$(foreach script,update-boot update-lvm,755:$(PACKAGING)/$(script):$(LIBEXECDIR)/$(script)) \
	644:$(PACKAGING)/udev/63-pair-dm-hybrid.rules:$(UDEVDIR)/63-pair-dm-hybrid.rules \
	$(foreach unit,$(BOOT_UNITS) dm-hybrid-assemble@.service dm-hybrid-lvm@.service, \
		644:$(PACKAGING)/systemd/$(unit):$(UNITDIR)/$(unit)) \
	$(foreach way,hibernate hybrid-sleep,644:$(PACKAGING)/systemd/hibernate.conf:$(call drop_in,$(way))) \
	644:$(PACKAGING)/systemd/suspend-then-hibernate.conf:$(call drop_in,suspend-then-hibernate) \
	755:$(PACKAGING)/initramfs-tools/hook:$(INITRAMFSDIR)/hooks/dm-hybrid \
	$(foreach stage,init-premount local-top, \
		755:$(PACKAGING)/initramfs-tools/script:$(INITRAMFSDIR)/scripts/$(stage)/dm-hybrid) \
	$(foreach file,module-setup.sh dm-hybrid.sh, \
		755:$(PACKAGING)/dracut/$(file):$(DRACUTDIR)/$(file)) \
	644:$(PACKAGING)/dracut/dracut.conf:$(SYSTEM_PREFIX)/lib/dracut/dracut.conf.d/90-dm-hybrid.conf \
	644:$(BUILD)/hybridctl.8:$(MANDIR)/man8/hybridctl.8 \
	644:$(PACKAGING)/man/dm-hybrid.conf.5:$(MANDIR)/man5/dm-hybrid.conf.5 \
	644:$(PACKAGING)/dkms.conf:$(DKMSDIR)/dkms.conf
COPIES = \
	755:$(BUILD)/hybridctl:$(SBINDIR)/hybridctl \
	755:$(BUILD)/hybridctl-boot:$(LIBEXECDIR)/hybridctl-boot \
	644:$(PACKAGING)/completion.bash:$(PREFIX)/share/bash-completion/completions/hybridctl \
	644:$(PACKAGING)/prometheus/alerts.yml:$(PREFIX)/share/dm-hybrid/prometheus-alerts.yml \
	$(foreach file,$(wildcard README.md Documentation/*.*),644:$(file):$(DOCDIR)/$(file)) \
	$(foreach file,$(FIO_JOBS),644:$(file):$(DOCDIR)/$(file)) \
	$(foreach file,$(MODULE_FILES),644:$(file):$(DKMSDIR)/$(file))
FILL_IN = sed $(foreach name,SBINDIR LIBEXECDIR UDEVDIR DOCDIR VERSION,-e 's|@$(name)@|$($(name))|g')

# $(call for_each,LIST,COMMAND): the command sees $mode, $source and $target.
for_each = printf '%s\n' $(1) | while IFS=: read -r mode source target; do \
	target="$(DESTDIR)$$target"; $(2) || exit; done

.PHONY: install uninstall deb
all: $(BUILD)/hybridctl-boot $(BUILD)/hybridctl.8

$(BUILD)/hybridctl.8: $(PACKAGING)/man/hybridctl.8 $(PACKAGING)/man/commands $(BUILD)/hybridctl
	$(PACKAGING)/man/commands $(BUILD)/hybridctl >$@.commands
	sed -e '/^@COMMANDS@$$/{ r $@.commands' -e 'd }' $< >$@

install: all
	@$(call for_each,$(COPIES),install -D -m $$mode $$source "$$target")
	@$(call for_each,$(TEMPLATES),$(FILL_IN) $$source | install -D -m $$mode /dev/stdin "$$target")
	@install -d "$(DESTDIR)$(UNITDIR)/sysinit.target.wants"
	@ln -sf -t "$(DESTDIR)$(UNITDIR)/sysinit.target.wants" $(BOOT_UNITS:%=../%)
	$(if $(IS_LIVE_INSTALL),@$(PACKAGING)/activate $(VERSION) $(LIBEXECDIR))

uninstall:
	$(if $(IS_LIVE_INSTALL),@$(PACKAGING)/deactivate $(VERSION))
	@$(call for_each,$(COPIES) $(TEMPLATES),rm -f "$$target")
	@rm -f $(BOOT_UNITS:%="$(DESTDIR)$(UNITDIR)/sysinit.target.wants/%")
	@find $(foreach dir,LIBEXECDIR DOCDIR DKMSDIR DRACUTDIR,"$(DESTDIR)$($(dir))") \
		"$(DESTDIR)$(PREFIX)/share/dm-hybrid" \
		-type d -empty -delete 2>/dev/null || true

deb:
	@$(PACKAGING)/build-deb $(VERSION) $(BUILD)
