// SPDX-License-Identifier: GPL-2.0

/* Makes device_register() fail for a node. The load fails with EMLINK if that leaks the device. */

#include <linux/module.h>
#include <media/v4l2-device.h>
#include <media/v4l2-fh.h>

static void release_nothing(struct device *device)
{
}

static const struct v4l2_file_operations operations = {
	.open = v4l2_fh_open,
	.release = v4l2_fh_release,
};

static struct device parent = { .release = release_nothing };
static struct v4l2_device card = { .name = "leak" };
static struct video_device node = {
	.fops = &operations,
	.release = video_device_release_empty,
	.device_caps = V4L2_CAP_VIDEO_CAPTURE,
	.v4l2_dev = &card,
	.dev_parent = &parent,
};

static int __init leak_init(void)
{
	bool leaked;

	/* It is not in sysfs, so it cannot have children. */
	device_initialize(&parent);
	dev_set_name(&parent, "absent");
	if (WARN_ON(v4l2_device_register(NULL, &card)) ||
	    WARN_ON(!video_register_device(&node, VFL_TYPE_VIDEO, -1)))
		return -EINVAL;

	leaked = kref_read(&node.dev.kobj.kref);
	if (leaked) {
		node.dev.release = release_nothing;
		put_device(&node.dev);
	}
	put_device(&parent);
	return leaked ? -EMLINK : 0;
}
module_init(leak_init);

MODULE_DESCRIPTION("Test of a failed video_register_device()");
MODULE_LICENSE("GPL");
