// SPDX-License-Identifier: GPL-2.0

/* Wrappers for the static inlines and macros that Rust cannot call. */

#include "bindings_helper.h"

int rust_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint)
{
	return v4l2_ctrl_handler_init(handler, hint);
}

bool rust_video_is_registered(struct video_device *vdev)
{
	return video_is_registered(vdev);
}

bool rust_vb2_is_busy(struct vb2_queue *q)
{
	return vb2_is_busy(q);
}

unsigned int rust_vb2_get_num_buffers(struct vb2_queue *q)
{
	return vb2_get_num_buffers(q);
}

struct vb2_buffer *rust_vb2_get_buffer(struct vb2_queue *q, unsigned int index)
{
	return vb2_get_buffer(q, index);
}

int rust_vb2_wait_for_buffers_killable(struct vb2_queue *q)
{
	return wait_event_killable(q->done_wq, !atomic_read(&q->owned_by_drv_count));
}

int rust_v4l2_wait_for_event_interruptible(struct v4l2_fh *fh)
{
	return wait_event_interruptible(fh->wait,
					v4l2_event_pending(fh) || !video_is_registered(fh->vdev));
}
