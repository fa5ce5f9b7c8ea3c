/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_REPORTS_H
#define LAB_REPORTS_H

#include <net/sock.h>

#include <uapi/lab_flows.h>

void lab_report(const struct lab_report *report);
void lab_report_values(u32 kind, u32 subject, s64 first, s64 second);
void lab_report_name(u32 kind, u32 subject, const char *name);
/* Fails with ENOMEM if a report could not be kept. */
void lab_report_path(u32 flow, const struct lab_pair *pair, const struct sock *sender);
ssize_t lab_reports_read(char __user *buffer, size_t size);
void lab_reports_clear(void);

#endif
