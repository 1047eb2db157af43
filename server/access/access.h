/* Who is let in, and the record of what they read. */
#ifndef SERVER_ACCESS_ACCESS_H
#define SERVER_ACCESS_ACCESS_H

#include "server/store/audit.h"

/* What a server without tokens answers to. */
struct guard {
    bool is_on_loopback;
    const char *allowed_hosts; /* names between commas; may be NULL */
};

/* A request's headers. Each may be NULL. */
struct credentials {
    const char *authorization;
    const char *host;
    const char *origin;
};

/*
 * A server without tokens trusts whoever reaches it, so it must keep out the pages of other sites
 * that a trusted browser shows: those send a foreign Origin or, after rebinding a name, Host.
 */
bool guard_check_site(const struct guard *guard, struct store *store,
                      const struct credentials *credentials, struct problem *problem);

/* Whether guard_check_site can answer without asking the database. */
bool guard_knows_site(const struct guard *guard, const struct store *store,
                      const struct credentials *credentials);

/* Where the server has no tokens, everybody gets an admin's, with no id or owner. */
bool guard_identify(struct store *store, const struct credentials *credentials, struct token *token,
                    struct problem *problem);

bool guard_check_role(const struct token *token, enum role needed, struct problem *problem);

/*
 * Reads on their way into the audit trail. They are written in batches, so that a read never waits
 * for the disk, and one that is repeated within a minute, as by a client that polls, counts once.
 */
struct read_log;

/* NULL on failure. */
struct read_log *read_log_new(struct store *store, struct problem *problem);

/* Writes what is left first. */
void read_log_free(struct read_log *log);

/* Fails where too many are waiting to be written. The read must then be refused. */
bool read_log_add(struct read_log *log, const struct audit_entry *entry, struct problem *problem);

bool read_log_flush(struct read_log *log, struct problem *problem);

#endif
