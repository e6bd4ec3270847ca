# SPDX-License-Identifier: GPL-2.0-only
TEST_PROGRAMS += tests/scripts/layers
