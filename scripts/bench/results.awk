# SPDX-License-Identifier: GPL-2.0-only
# Reads "FLASH WORKLOAD STACK METRIC VALUE" lines, for table.awk and chart.awk.

BEGIN {
	stack_count = split(stack_list, stacks)
	workload_count = split(workload_list, workloads)
	for (i in workloads)
		known[workloads[i]]

	name["hybrid"] = "dm-hybrid"
	name["bcache"] = "bcache"
	name["writecache"] = "dm-writecache"
	name["dmcache"] = "dm-cache"
	name["writeboost"] = "dm-writeboost"
	name["disk"] = "bare disk"

	name["ssd"] = "Modelled SSD"
	name["stick"] = "Modelled USB stick"
	name["nvme"] = "Modelled NVMe SSD"
	name["real"] = "Real devices"

	name["sync1"] = "One writer with fsync"
	name["sync16"] = "16 writers with fsync"
	name["burst"] = "Burst of random writes"
	name["sustained"] = "Endless random writes"
	name["stream"] = "Write stream"
	name["mixed"] = "Reading beside commits"
	name["hotread"] = "Skewed random reads"
	name["sqlite"] = "SQLite"
	name["reboot"] = "Hot set after a restart"
	name["crash"] = "Hot set after a cut"
	name["scan"] = "Hot set after a backup"
	name["flood"] = "Hot set after writes"
	name["desktop"] = "Beside a large copy"
	name["writeout"] = "Beside write-out"
	name["hits"] = "Read hits at depth 32"

	unit["commits"] = "commits"
	unit["latency_ms"] = "ms"
	unit["writeback_mib"] = "MiB under write-back"
	unit["iops"] = "IOPS"
	unit["mib_s"] = "MiB/s"
	unit["commits_s"] = "commits/s"
	unit["write_iops"] = "commits/s"
	unit["worst_ms"] = "longest write, ms"
	unit["flash_written_mib"] = "MiB to flash"
	unit["mean_us"] = "mean µs"
	unit["read_mean_us"] = "read mean µs"
	unit["write_mean_us"] = "write mean µs"
	unit["read_p99_us"] = "read p99 µs"
	unit["write_p99_us"] = "write p99 µs"
}

!($2 in known) {
	known[$2]
	workloads[++workload_count] = $2
	name[$2] = $2
	sub(/\.xz$/, "", name[$2])
}

!(($2, $4) in has_metric) {
	has_metric[$2, $4]
	metrics[$2, ++metric_count[$2]] = $4
}

!($1 in has_flash) {
	has_flash[$1]
	flashes[++flash_count] = $1
}

{
	ran[$1, $2]
	values[$3 == "disk" ? "" : $1, $2, $3, $4] = $5
}

# Empty if it was not measured.
function value(flash, workload, stack, metric) {
	return values[stack == "disk" ? "" : flash, workload, stack, metric]
}

function with_commas(number) {
	while (number ~ /[0-9][0-9][0-9][0-9]/)
		sub(/[0-9][0-9][0-9]($|,)/, ",&", number)
	return number
}
