# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl compare: its figures, its report, and the settings after it is killed.

directory='<b>&"dir'
make_devices 256 32
hybridctl attach "$DISK" "$FLASH" --name data --temporary placement=lru
find_sysfs
mkfs.ext4 -q "$HYBRID"
mkdir mnt
mount "$HYBRID" mnt
mkdir "mnt/$directory"

hybridctl compare "mnt/$directory" --job commit --size 8M --runtime 100ms --report report.html |
	tee table
awk '$1 == "commit" { exit !($6 + 0 > 2) }' table || fail "the flash shows no gain"
grep -qF 'mnt/&#60;b&#62;&#38;&#34;dir' report.html
expect_equal "$(grep -c 'class="dots write" d="M' report.html)" 2 "the charts of the head"
expect_figure placement lru

for signal in TERM KILL; do
	hybridctl compare mnt --size 4M --runtime 1h &
	wait_until 60 figure_is routing disk
	kill -$signal $!
	expect_failure wait $!
	wait_until 60 figure_is routing auto
	expect_figure placement lru
done
expect_equal "$(ls -A mnt)" "$directory"$'\n'lost+found

# Pages that a job left dirty would be charged to the next one.
for job in "$TOP"/scripts/fio/*.fio; do
	sed 's/^size=.*/size=4m/; s/^runtime=.*/number_ios=100/; /^time_based/d' "$job" >short.fio
	fio --directory=mnt --output=fio.log short.fio
	before=$(sectors_written)
	sync mnt/compare.scratch
	expect_number $(($(sectors_written) - before)) -lt 256 "the sectors that $job left to write"
done
