// SPDX-License-Identifier: GPL-2.0

//! The format of the video node.

use crate::{
    node::Node,
    v4l2::{Format, Request, VIDEO_CAPTURE},
};
use anyhow::{Context, Result};
use vbi_sys::v4l2::v4l2_pix_format;

const MPEG: u32 = u32::from_le_bytes(*b"MPEG");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct VideoFormat {
    fourcc: u32,
    width: u32,
    height: u32,
}

impl VideoFormat {
    /// The card takes this for its model's own format, at full size.
    const USUAL: Self = Self {
        fourcc: 0,
        width: 0,
        height: 0,
    };

    /// Such as `YUYV 720x576`.
    pub fn describe(self) -> String {
        let fourcc = self.fourcc.to_le_bytes();
        format!("{} {}x{}", fourcc.escape_ascii(), self.width, self.height)
    }
}

impl Node {
    pub fn video_format(&self) -> Result<VideoFormat> {
        self.negotiate_video(Format::GET, VideoFormat::USUAL)
    }

    pub fn usual_video_format(&self) -> Result<VideoFormat> {
        self.negotiate_video(Format::TRY, VideoFormat::USUAL)
    }

    /// The present format if that is MPEG, and otherwise MPEG at full size.
    pub fn mpeg_format(&self) -> Result<VideoFormat> {
        match self.video_format()? {
            present @ VideoFormat { fourcc: MPEG, .. } => Ok(present),
            _ => Ok(VideoFormat {
                fourcc: MPEG,
                ..self.usual_video_format()?
            }),
        }
    }

    pub fn set_video_format(&self, wanted: VideoFormat) -> Result<()> {
        self.negotiate_video(Format::SET, wanted).map(drop)
    }

    fn negotiate_video(
        &self,
        request: Request<Format<v4l2_pix_format>>,
        wanted: VideoFormat,
    ) -> Result<VideoFormat> {
        let wanted = v4l2_pix_format {
            pixelformat: wanted.fourcc,
            width: wanted.width,
            height: wanted.height,
            ..Default::default()
        };
        let granted = self.ioctl(request, Format::new(VIDEO_CAPTURE, wanted));
        let granted = granted.with_context(|| format!("cannot use {}", self.path.display()))?;
        let granted = granted.member();
        Ok(VideoFormat {
            fourcc: granted.pixelformat,
            width: granted.width,
            height: granted.height,
        })
    }
}
