#include "server/sandbox/channel.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    HEAD_SIZE = offsetof(struct message, text)
};

/* An answer is an error number, or 0, and may have a descriptor attached. */
struct attachment {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(int))];
};

/* The child's calls are raw, since it may be within a sanitizer's wrapper of another call. */
bool channel_send(enum message_kind kind, int number, const char *text, size_t length)
{
    struct message message = {.kind = (int)kind, .number = number};
    memcpy(message.text, text, length);
    return syscall(SYS_write, CHANNEL_DESCRIPTOR, &message, HEAD_SIZE + length) > 0;
}

int channel_ask(enum message_kind kind, int flags, const char *path)
{
    size_t length = strlen(path);
    if (length >= PATH_MAX) {
        return -ENAMETOOLONG;
    }
    int error = 0;
    struct attachment attachment = {0};
    struct msghdr answer = {.msg_iov = &(struct iovec){&error, sizeof error},
                            .msg_iovlen = 1,
                            .msg_control = &attachment,
                            .msg_controllen = sizeof attachment};
    if (!channel_send(kind, flags, path, length) ||
        syscall(SYS_recvmsg, CHANNEL_DESCRIPTOR, &answer, 0) != sizeof error) {
        return -EIO;
    }
    if (error || kind != MESSAGE_OPEN) {
        return -error;
    }
    /* The kernel drops a descriptor for which there is no room. */
    int descriptor = -EMFILE;
    const struct cmsghdr *header = CMSG_FIRSTHDR(&answer);
    if (header) {
        memcpy(&descriptor, CMSG_DATA(header), sizeof descriptor);
    }
    return descriptor;
}

bool channel_receive(int channel, struct message *message)
{
    ssize_t length = recv(channel, message, HEAD_SIZE + sizeof message->text - 1, MSG_DONTWAIT);
    if (length < HEAD_SIZE) {
        return false;
    }
    message->text[length - HEAD_SIZE] = '\0';
    return true;
}

bool channel_answer(int channel, int error, int descriptor)
{
    struct attachment attachment = {0};
    struct msghdr answer = {.msg_iov = &(struct iovec){&error, sizeof error}, .msg_iovlen = 1};
    if (descriptor >= 0) {
        answer.msg_control = &attachment;
        answer.msg_controllen = sizeof attachment;
        struct cmsghdr *header = CMSG_FIRSTHDR(&answer);
        header->cmsg_len = CMSG_LEN(sizeof descriptor);
        header->cmsg_level = SOL_SOCKET;
        header->cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
    }
    return sendmsg(channel, &answer, MSG_DONTWAIT | MSG_NOSIGNAL) == sizeof error;
}
