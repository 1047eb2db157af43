#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#include "server/system/threads.h"

struct task_queue {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct task *first;
    struct task **end;
    bool is_closing;
    int thread_count;
    pthread_t threads[];
};

/* NULL when the queue is closing and empty. */
static struct task *take(struct task_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    while (!queue->first && !queue->is_closing) {
        pthread_cond_wait(&queue->changed, &queue->lock);
    }
    struct task *task = queue->first;
    if (task) {
        queue->first = task->next;
        queue->end = task->next ? queue->end : &queue->first;
    }
    pthread_mutex_unlock(&queue->lock);
    return task;
}

static void *serve(void *queue)
{
    for (struct task *task = take(queue); task; task = take(queue)) {
        task->run(task->context);
    }
    return NULL;
}

struct task_queue *task_queue_new(int thread_count)
{
    struct task_queue *queue = calloc(1, sizeof *queue + (size_t)thread_count * sizeof(pthread_t));
    if (!queue) {
        return NULL;
    }
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->changed, NULL);
    queue->end = &queue->first;
    for (; queue->thread_count < thread_count; queue->thread_count++) {
        if (pthread_create(&queue->threads[queue->thread_count], NULL, serve, queue) != 0) {
            task_queue_free(queue);
            return NULL;
        }
    }
    return queue;
}

void task_queue_free(struct task_queue *queue)
{
    if (!queue) {
        return;
    }
    pthread_mutex_lock(&queue->lock);
    queue->is_closing = true;
    pthread_cond_broadcast(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
    for (int index = 0; index < queue->thread_count; index++) {
        pthread_join(queue->threads[index], NULL);
    }
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

void task_queue_add(struct task_queue *queue, struct task *task)
{
    pthread_mutex_lock(&queue->lock);
    task->next = NULL;
    *queue->end = task;
    queue->end = &task->next;
    pthread_cond_signal(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
}
