# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# suites: test soak
# timeout: 900
# hybridctl monitor and status, over an md mirror: what reaches the journal, the hook and the mail.

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

warnings() {
	hybridctl status --json data | jq -r '.devices[0].warnings | map(.warning) | join(" ")'
}

# told EVENT [TIMES]: whether the hook has had it for the pair, that often.
told() {
	[ "$(grep -c "^$1 data " events || true)" = "${2:-1}" ]
}

start_monitor() {
	hybridctl monitor --mail admin@example.org --program "$PWD/bin/hook" --interval "$1" &
	monitor=$!
}

kill_monitor() {
	kill -KILL "$monitor"
	expect_failure wait "$monitor"
}

degrade() {
	mdadm --quiet /dev/md9 --fail /dev/second
	wait_until 10 mdadm --quiet /dev/md9 --remove /dev/second
}

mend() {
	mdadm --quiet /dev/md9 --add /dev/second
}

take_down() {
	jobs -p | xargs -r kill || true
	wait
	dmsetup remove_all
	mdadm --stop --quiet /dev/md9
	umount /sys/fs/cgroup
	rm -rf /dev/log /run/systemd /run/log
}

mkdir bin
cp "$(command -v hybridctl)-lean" bin/hybridctl
printf '#!/bin/sh\n[ ! -e %s/away ] && echo "$*" >>%s/events\n' "$PWD" "$PWD" >bin/hook
printf '#!/bin/sh\ncat >>%s/mail\n' "$PWD" >bin/sendmail
chmod +x bin/*
touch events
PATH=$PWD/bin:$PATH

make_devices 256 40
make_medium second ssd mib=40
mdadm --create --quiet --run /dev/md9 --level 1 --raid-devices 2 --metadata 1.2 --bitmap none \
	--assume-clean "$FLASH" /dev/second
trap take_down EXIT
[ -s /etc/machine-id ] || tr -d - </proc/sys/kernel/random/uuid >/etc/machine-id
mkdir -p /run/systemd
mount -t cgroup2 none /sys/fs/cgroup
printf '[Journal]\nStorage=volatile\nReadKMsg=no\n' >/etc/systemd/journald.conf
/lib/systemd/systemd-journald &
wait_until 600 test -S /run/systemd/journal/dev-log
ln -s /run/systemd/journal/dev-log /dev/log
mkswap --quiet "$DISK"
hybridctl attach "$DISK" /dev/md9 --name data writeback=demand
find_sysfs

echo "Anyone sees what root sees, also by the path of a member or of a part of one."
write_block 1000
sleep 30
hybridctl status --strict
steady='.devices | map(del(.gauges.flash_age_seconds, .gauges.dirty_age_s))'
expect_equal "$(as_nobody hybridctl status --json /dev/second | jq -c "$steady")" \
	"$(hybridctl status --json "$DISK" | jq -c "$steady")"
expect_refusal 'nor a member' hybridctl status "$(make_medium other ssd mib=1 && echo /dev/other)"
echo 'change compare' >/run/dm-hybrid/data.intent
expect_match "$(flock /run/dm-hybrid/data.lock setpriv --reuid=65534 hybridctl)" 'is under way'
expect_status 3 as_nobody hybridctl
rm /run/dm-hybrid/data.intent
hybridctl monitor --test --mail root
grep -x 'To: root' mail

echo "A degraded mirror is noticed long before the next look is due."
start_monitor 1h
sleep 5
degrade
wait_until 5 figure_is dirty_bytes 0
has_block 1000 "$DISK"
write_block 1001
has_block 1001 "$DISK"
wait_until 60 grep "^Subject: dm-hybrid: mirror-degraded on .*:data$" mail
told mirror-degraded
expect_match "$(hybridctl status)" 'data +ok .*warning: the array /dev/md9 .*writes go to the disk'
expect_status 3 as_nobody hybridctl status --strict

echo "The policy comes back although the monitor was killed."
kill_monitor
mend
start_monitor 1h
wait_until 60 figure_is writeback demand
expect_equal "$(warnings)" ""
kill_monitor
: >events

echo "After a reboot with the mirror degraded, too."
degrade
expect_status 3 hybridctl monitor --oneshot
expect_figure writeback through
reboot_pairs
expect_match "$(as_nobody hybridctl status || true)" 'data +waiting +\? +\?'
expect_match "$(hybridctl status "$DISK" || true)" 'data +waiting +/dev/hdd +/dev/md9'
start_monitor 10s
sleep 30
told waiting 0
wait_until 60 told waiting
hybridctl assemble
find_sysfs
wait_until 20 figure_is writeback through
wait_until 20 told waiting-ended
mend
wait_until 60 told mirror-degraded-ended
expect_figure writeback demand

events=(mirror-degraded waiting)
if [ "$SUITE" = soak ]; then
	events+=(disk-errors dirty-overdue wear-budget flash-worn)
	echo "A disk that fails leaves data overdue. A hook that fails is run again."
	hybridctl set max_dirty_age_s=5
	media off hdd
	touch away
	write_block 1002
	wait_until 60 grep '^Subject: dm-hybrid: disk-errors' mail
	rm away
	wait_until 120 told dirty-overdue
	told disk-errors 0
	kill -STOP "$monitor"
	sleep 600
	kill -CONT "$monitor"
	wait_until 20 told disk-errors
	told dirty-overdue
	expect_equal "$(grep -c '^Subject: dm-hybrid: disk-errors' mail)" 1 "the number of mails"
	media on hdd
	wait_until 600 told disk-errors-ended

	echo "A new flash that is over its budget has no life to state yet."
	hybridctl set flash_endurance_gib=1 flash_life_days=36500 routing=size size_threshold_kib=32 max_dirty_age_s=0
	dd if=/dev/zero of="$HYBRID" bs=32k seek=1000 count=350 oflag=direct conv=fsync status=none
	wait_until 20 told wear-budget
	expect_equal "$(warnings)" wear-budget
	expect_match "$(hybridctl status)" $' MiB +-\n'

	echo "After a day it has one, and a short one is reported."
	hybridctl set flash_endurance_gib=0
	for _ in 1 2 3; do
		dd if=/dev/zero of="$HYBRID" bs=32k seek=1000 count=350 oflag=direct conv=fsync status=none
		hybridctl drain data
	done
	kill -STOP "$monitor"
	sleep 1d
	hybridctl set flash_endurance_gib=1
	kill -CONT "$monitor"
	wait_until 20 told flash-worn
	expect_match "$(hybridctl status)" $' MiB +[12][0-9] days\n'
	hybridctl set flash_endurance_gib=0
fi
kill_monitor

echo "A mirror that is whole again does not end the bypass of a detached pair."
degrade
expect_status 3 hybridctl monitor --oneshot
hybridctl detach data --next-boot
mend
wait_until 60 grep -qx 0 /sys/block/md9/md/degraded
hybridctl monitor --oneshot
expect_figure writeback through

journalctl --quiet --output cat --identifier dm-hybrid --priority err >errors
for event in "${events[@]}"; do
	grep "^data: $event: " errors
done
expect_failure grep -e -ended errors
