#ifndef SERVER_SYSTEM_VERSION_H
#define SERVER_SYSTEM_VERSION_H

#define TOMOD_VERSION "0.2.0"
#define TOMOD_NOTICE "Research software, not a certified medical device."

#endif
