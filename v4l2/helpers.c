// SPDX-License-Identifier: GPL-2.0

/*
 * Wrappers for the static inlines and macros that Rust cannot call.
 *
 * Each driver links its own copy. They are weak, so that several can be built in.
 */

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/pagemap.h>

#include "bindings_helper.h"

__weak int rust_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint)
{
	return v4l2_ctrl_handler_init(handler, hint);
}

__weak bool rust_v4l2_is_registered(struct video_device *vdev)
{
	return video_is_registered(vdev);
}

__weak bool rust_v4l2_device_is_referenced(struct video_device *vdev)
{
	return kref_read(&vdev->dev.kobj.kref);
}

__weak int rust_v4l2_wait_for_event(struct v4l2_fh *fh)
{
	return wait_event_interruptible(fh->wait,
					v4l2_event_pending(fh) || !video_is_registered(fh->vdev));
}

__weak bool rust_v4l2_queue_is_busy(struct vb2_queue *q)
{
	return vb2_is_busy(q);
}

__weak unsigned int rust_v4l2_queue_length(struct vb2_queue *q)
{
	return vb2_get_num_buffers(q);
}

__weak struct vb2_buffer *rust_v4l2_queue_buffer(struct vb2_queue *q, unsigned int index)
{
	return vb2_get_buffer(q, index);
}

__weak void rust_v4l2_queue_set_ended(struct vb2_queue *q, bool ended)
{
	q->last_buffer_dequeued = ended;
}

__weak void rust_v4l2_queue_wake(struct vb2_queue *q)
{
	wake_up_all(&q->done_wq);
}

/* Called with the queue's lock, which it drops while it waits. */
__weak int rust_v4l2_wait_for_buffer(struct video_device *vdev)
{
	struct vb2_queue *q = vdev->queue;
	int ret;

	mutex_unlock(q->lock);
	ret = wait_event_interruptible(q->done_wq,
				       !list_empty(&q->done_list) || !vb2_is_streaming(q) ||
				       q->error || q->last_buffer_dequeued ||
				       !video_is_registered(vdev));
	mutex_lock(q->lock);
	return ret;
}

__weak int rust_v4l2_undrained(struct video_device *vdev, const int *counter)
{
	return video_is_registered(vdev) ? READ_ONCE(*counter) : 0;
}

__weak long rust_v4l2_wait_for_drain(struct video_device *vdev, const int *counter,
				     unsigned int milliseconds)
{
	return wait_event_killable_timeout(vdev->queue->done_wq,
					   !rust_v4l2_undrained(vdev, counter),
					   msecs_to_jiffies(milliseconds));
}

/* Called with the queue's lock, which it drops while it waits. */
__weak int rust_v4l2_wait_for_decoder(struct video_device *vdev, const int *counter)
{
	struct vb2_queue *q = vdev->queue;
	int ret;

	mutex_unlock(q->lock);
	ret = wait_event_interruptible(q->done_wq, !rust_v4l2_undrained(vdev, counter));
	mutex_lock(q->lock);
	return ret;
}

__weak bool rust_v4l2_fault_in(void __user *address, size_t size, bool for_writing)
{
	if (for_writing)
		return !fault_in_subpage_writeable(address, size);
	return !fault_in_readable(address, size);
}

__weak struct task_struct *rust_v4l2_thread_run(int (*function)(void *), void *data,
						const char *name)
{
	return kthread_run(function, data, "%s", name);
}

__weak void rust_v4l2_thread_stop(struct task_struct *thread)
{
	kthread_stop(thread);
}

/* Returns false if the thread is to stop. */
__weak bool rust_v4l2_thread_sleep_until(s64 time)
{
	ktime_t expiry = ns_to_ktime(time);

	do {
		set_current_state(TASK_IDLE);
	} while (!kthread_should_stop() && schedule_hrtimeout(&expiry, HRTIMER_MODE_ABS));
	__set_current_state(TASK_RUNNING);
	return !kthread_should_stop();
}
