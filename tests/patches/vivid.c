// SPDX-License-Identifier: GPL-2.0

/* vivid NAME shows a fault of the V4L2 core on vivid. It exits with 1 if the fault is there. */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

static int open_node(void)
{
	int fd = open("/dev/video0", O_RDWR);

	if (fd < 0)
		err(2, "open");
	return fd;
}

static void run(const char *command)
{
	if (system(command))
		errx(2, "%s failed", command);
}

static int request_buffers(int fd)
{
	struct v4l2_requestbuffers request = {
		.count = 2,
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.memory = V4L2_MEMORY_MMAP,
	};

	return ioctl(fd, VIDIOC_REQBUFS, &request);
}

static int reqbufs_owner(void)
{
	int first = open_node(), second = open_node();

	if (request_buffers(first))
		err(2, "the first request");
	run("v4l2-ctl --set-ctrl inject_vidioc_reqbufs_error=1");
	if (!request_buffers(first))
		errx(2, "the second request did not fail");
	if (!request_buffers(second))
		return 0;
	return errno == EBUSY ? 1 : 2;
}

static int dqevent_unplug(void)
{
	struct v4l2_event event;
	int fd = open_node(), status;

	if (!fork()) {
		alarm(30);
		exit(ioctl(fd, VIDIOC_DQEVENT, &event) && errno == ENODEV ? 0 : 2);
	}
	sleep(1);
	run("echo vivid.0 >/sys/bus/platform/drivers/vivid/unbind");
	wait(&status);
	return WIFSIGNALED(status) ? 1 : WEXITSTATUS(status);
}

int main(int count, char **arguments)
{
	if (count == 2 && !strcmp(arguments[1], "reqbufs-owner"))
		return reqbufs_owner();
	if (count == 2 && !strcmp(arguments[1], "dqevent-unplug"))
		return dqevent_unplug();
	errx(2, "name a fault");
}
