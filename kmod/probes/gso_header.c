// SPDX-License-Identifier: GPL-2.0
/* Segmentation has a header of its own (Linux 6.4). */
#include <net/gso.h>
