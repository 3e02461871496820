// SPDX-License-Identifier: GPL-2.0

//! Formats, as plain values.
//!
//! They are copied to and from the ioctl's argument field by field, so a driver can reach neither
//! reserved fields nor padding.

use super::bindings;

/// What a queue's buffers hold: `enum v4l2_buf_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BufferType(pub(super) u32);

impl BufferType {
    /// Captured video, compressed or not.
    pub const VIDEO_CAPTURE: Self = Self(bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE);
    /// Captured samples of VBI lines.
    pub const RAW_CAPTURE: Self = Self(bindings::v4l2_buf_type_V4L2_BUF_TYPE_VBI_CAPTURE);
    /// Captured VBI packets.
    pub const SLICED_CAPTURE: Self = Self(bindings::v4l2_buf_type_V4L2_BUF_TYPE_SLICED_VBI_CAPTURE);
    /// VBI packets for output.
    pub const SLICED_OUTPUT: Self = Self(bindings::v4l2_buf_type_V4L2_BUF_TYPE_SLICED_VBI_OUTPUT);
}

/// One of the three format ioctls. A driver answers each with a format that it can do.
#[derive(Clone, Copy)]
pub enum Request<F> {
    /// `VIDIOC_G_FMT`.
    Get,
    /// `VIDIOC_TRY_FMT`.
    Try(F),
    /// `VIDIOC_S_FMT`.
    Set(F),
}

/// A member of the union in `struct v4l2_format`.
pub(super) trait Format: Sized {
    type Raw;

    fn read(raw: &Self::Raw) -> Self;
    fn write(&self, raw: &mut Self::Raw);
}

/// `struct v4l2_pix_format`, for interlaced video in the colours of SMPTE 170M.
#[derive(Clone, Copy)]
pub struct VideoFormat {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// A `V4L2_PIX_FMT_*` code.
    pub fourcc: u32,
    /// 0 for a compressed format.
    pub bytes_per_line: u32,
    /// The most that one frame takes.
    pub size: u32,
}

impl VideoFormat {
    /// `V4L2_PIX_FMT_MPEG`.
    pub const MPEG: u32 = bindings::RUST_V4L2_PIX_FMT_MPEG;
}

impl Format for VideoFormat {
    type Raw = bindings::v4l2_pix_format;

    fn read(raw: &Self::Raw) -> Self {
        Self {
            width: raw.width,
            height: raw.height,
            fourcc: raw.pixelformat,
            bytes_per_line: raw.bytesperline,
            size: raw.sizeimage,
        }
    }

    fn write(&self, raw: &mut Self::Raw) {
        raw.width = self.width;
        raw.height = self.height;
        raw.pixelformat = self.fourcc;
        raw.bytesperline = self.bytes_per_line;
        raw.sizeimage = self.size;
        raw.field = bindings::v4l2_field_V4L2_FIELD_INTERLACED;
        raw.colorspace = bindings::v4l2_colorspace_V4L2_COLORSPACE_SMPTE170M;
        raw.flags = 0;
        raw.__bindgen_anon_1.ycbcr_enc = 0;
        raw.quantization = 0;
        raw.xfer_func = 0;
    }
}

/// `struct v4l2_vbi_format`, for 8-bit samples with one field after the other.
#[derive(Clone, Copy)]
pub struct RawFormat {
    /// In hertz.
    pub sampling_rate: u32,
    /// The samples between sync and the first one captured.
    pub offset: u32,
    /// The samples captured of each line.
    pub samples_per_line: u32,
    /// The ITU-R number of each field's first line.
    pub start: [u32; 2],
    /// The lines of each field.
    pub count: [u32; 2],
}

impl RawFormat {
    pub(super) fn size(&self) -> u32 {
        let lines = self.count[0].saturating_add(self.count[1]);
        self.samples_per_line.saturating_mul(lines)
    }
}

impl Format for RawFormat {
    type Raw = bindings::v4l2_vbi_format;

    fn read(raw: &Self::Raw) -> Self {
        Self {
            sampling_rate: raw.sampling_rate,
            offset: raw.offset,
            samples_per_line: raw.samples_per_line,
            start: raw.start.map(|line| line as u32),
            count: raw.count,
        }
    }

    fn write(&self, raw: &mut Self::Raw) {
        raw.sampling_rate = self.sampling_rate;
        raw.offset = self.offset;
        raw.samples_per_line = self.samples_per_line;
        raw.sample_format = bindings::RUST_V4L2_PIX_FMT_GREY;
        raw.start = self.start.map(|line| line as i32);
        raw.count = self.count;
        raw.flags = 0;
    }
}

/// `struct v4l2_sliced_vbi_format`, and the same fields of `struct v4l2_sliced_vbi_cap`.
#[derive(Clone, Copy, Default)]
pub struct SlicedFormat {
    /// The services that are wanted, or the union of those granted.
    pub service_set: u16,
    /// The services of each line, by field.
    pub service_lines: [[u16; 24]; 2],
    /// The most that one frame takes.
    pub io_size: u32,
}

impl Format for SlicedFormat {
    type Raw = bindings::v4l2_sliced_vbi_format;

    fn read(raw: &Self::Raw) -> Self {
        Self {
            service_set: raw.service_set,
            service_lines: raw.service_lines,
            io_size: raw.io_size,
        }
    }

    fn write(&self, raw: &mut Self::Raw) {
        raw.service_set = self.service_set;
        raw.service_lines = self.service_lines;
        raw.io_size = self.io_size;
    }
}
