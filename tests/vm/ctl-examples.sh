# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: soak
# The examples in the help, and so in the man page, of the commands that need no pair.

# example COMMAND: runs it as written.
example() {
	hybridctl "$1" --help | sed '1,/^Example:/d' >example.sh
	bash -ex example.sh
}

make_medium sdb hdd lossy=0 mib=16384
make_nand small 7
printf '%s\n' 0,db,write,10,4096 7,db,read,20,8192 >my.csv

# An hour of the virtual clock.
{
	wait_until 60 test -e sdb.blktrace.0
	sleep 1
	fio --name=load --filename=/dev/sdb --rw=randwrite --direct=1 --sync=1 --number_ios=300 >/dev/null
} &
example trace-info >said
grep -E '^Writes +300 ' said
grep -E '^Reads +1 .8 KiB' said
wait $!
example probe
example advise | grep 'hybridctl attach'
example sim
ls out/*.svg
example ftl | grep ftl0
remove_nand
