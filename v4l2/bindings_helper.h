/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen turns into Rust for the V4L2 abstractions. */

#ifndef RUST_V4L2_BINDINGS_HELPER_H
#define RUST_V4L2_BINDINGS_HELPER_H

#include <media/v4l2-ctrls.h>
#include <media/v4l2-dev.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#ifdef __BINDGEN__
/* bindgen cannot evaluate these macros. */
static const u32 RUST_V4L2_PIX_FMT_GREY = V4L2_PIX_FMT_GREY;
static const u32 RUST_V4L2_PIX_FMT_MPEG = V4L2_PIX_FMT_MPEG;
static const u32 RUST_VIDIOC_DQEVENT = VIDIOC_DQEVENT;
#endif

int rust_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint);
bool rust_video_is_registered(struct video_device *vdev);
bool rust_vb2_is_busy(struct vb2_queue *q);
unsigned int rust_vb2_get_num_buffers(struct vb2_queue *q);
struct vb2_buffer *rust_vb2_get_buffer(struct vb2_queue *q, unsigned int index);
int rust_vb2_wait_for_buffers_killable(struct vb2_queue *q);
int rust_v4l2_wait_for_event_interruptible(struct v4l2_fh *fh);

#endif
