/* A few threads that run tasks in the order in which they came. */
#ifndef SERVER_SYSTEM_TASK_QUEUE_H
#define SERVER_SYSTEM_TASK_QUEUE_H

/* The caller's memory. It is not touched again once `run` has been called. */
struct task {
    void (*run)(void *context);
    void *context;
    struct task *next;
};

struct task_queue;

/* NULL without memory. */
struct task_queue *task_queue_new(int thread_count);

/* Runs the tasks that are left first. */
void task_queue_free(struct task_queue *queue);

void task_queue_add(struct task_queue *queue, struct task *task);

#endif
