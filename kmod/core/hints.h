/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_HINTS_H
#define SHORTQ_HINTS_H

int shortq_hints_init(void);
void shortq_hints_exit(void);

#endif
