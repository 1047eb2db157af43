#ifndef TESTS_UNIT_SERVER_NO_SECCOMP_H
#define TESTS_UNIT_SERVER_NO_SECCOMP_H

#include <check.h>
#include <errno.h>
#include <seccomp.h>
#include <sys/prctl.h>

/* As a container engine's profile can: the test's process and its children load no more filters. */
static inline void forbid_seccomp(void)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    ck_assert_int_eq(seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), SCMP_SYS(seccomp), 0), 0);
    ck_assert_int_eq(seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), SCMP_SYS(prctl), 1,
                                      SCMP_A0(SCMP_CMP_EQ, PR_SET_SECCOMP, 0)),
                     0);
    ck_assert_int_eq(seccomp_load(filter), 0);
    seccomp_release(filter);
}

#endif
