# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the set-up needs of the host: its programs, its mirror and Debian's keys.

KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

# Sandbox options for installing packages. Their scripts may own files, but must not reach the host's
# kernel: that of procps, for one, applies the root's sysctl settings.
# shellcheck disable=SC2034 # For the scripts that source this.
INSTALLER=(--die-with-parent --unshare-{pid,ipc,uts} --proc /proc --ro-bind /proc/sys /proc/sys --dev /dev
	--perms 1777 --tmpfs /tmp --cap-drop ALL --setenv PATH /usr/sbin:/usr/bin --setenv HOME /tmp --setenv DEBIAN_FRONTEND noninteractive)
for capability in CHOWN DAC_OVERRIDE FOWNER FSETID SETFCAP SETGID SETUID; do
	INSTALLER+=(--cap-add "CAP_$capability")
done

as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		command -v sudo >/dev/null || die "sudo is needed to run: $*"
		sudo "$@"
	fi
}

# The host's apt fails rather than wait for another. The subshell ends the lock.
host_apt() (
	lock apt
	logged apt as_root env DEBIAN_FRONTEND=noninteractive apt-get "$@"
)

# Other systems have apt too, for mmdebstrap's sake, but install nothing with it.
installs_with_apt() {
	command -v apt-get >/dev/null && [[ $(dpkg-query -Wf '${db:Status-Status}' apt 2>/dev/null) == installed ]]
}

# Gets what making a root needs.
install_tools() {
	local missing=()
	command -v mmdebstrap >/dev/null || missing+=(mmdebstrap)
	command -v bwrap >/dev/null || missing+=(bubblewrap)
	[[ -f $KEYRING ]] || missing+=(debian-archive-keyring)
	if ! installs_with_apt; then
		((${#missing[@]} == 0)) || die "the first run needs the programs mmdebstrap and bwrap, and Debian's keyring." \
			"Install ${missing[*]}, or set VBI_CACHE to a finished cache from another machine"
		return
	fi
	command -v newuidmap >/dev/null || missing+=(uidmap)
	[[ -f /etc/ssl/certs/ca-certificates.crt ]] || missing+=(ca-certificates)
	((${#missing[@]})) || return 0
	say "Installing ${missing[*]}"
	as_root true
	host_apt update
	host_apt install --yes --no-install-recommends "${missing[@]}"
}

configured_mirror() {
	# shellcheck disable=SC2016 # The fields are apt's, not the shell's.
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 2>/dev/null | sed -n 1p || true
}

# Prints nothing if the host knows none, which leaves the choice to mmdebstrap.
find_mirror() {
	local mirror=${DEBIAN_MIRROR:-$(configured_mirror)}
	if [[ -z $mirror ]] && grep -qsx ID=debian /etc/os-release && installs_with_apt; then
		host_apt update || exit
		mirror=$(configured_mirror)
	fi
	# Cloud images name a file that lists their mirrors, which a root cannot see.
	if [[ $mirror == mirror+file:* ]]; then
		mirror=${mirror#mirror+file:}
		mirror=$(grep -om1 '^[a-z]\+://[^[:space:]]*' "${mirror%/}") ||
			die "apt's list of mirrors names none; set DEBIAN_MIRROR"
	fi
	echo "$mirror"
}

# How the host's apt reaches its mirror, which the root's apt needs too.
mirror_settings() {
	apt-config dump --no-empty --format='--aptopt=%f "%v"%n' \
		Acquire::Check-Valid-Until Acquire::Retries Acquire::http::Proxy Acquire::https::Proxy
}

# Sets BWRAP to the host's, or else to the one in the cache.
find_bwrap() {
	local root=$CACHE/roots/toolchain libraries message
	BWRAP=(bwrap)
	if ! command -v bwrap >/dev/null; then
		libraries=$(dirname "$root"/usr/lib/*/libc.so.6)
		BWRAP=("$libraries"/ld-linux*.so.? --library-path "$libraries" "$root/usr/bin/bwrap")
	fi
	((EUID == 0)) || message=$("${BWRAP[@]}" --ro-bind / / true 2>&1) || die "the sandbox needs user namespaces," \
		"which this system forbids ($message). Run as root, or allow them. On Ubuntu:" \
		"sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0; elsewhere:" \
		"sudo sysctl kernel.unprivileged_userns_clone=1 user.max_user_namespaces=15000"
}

# add_network ARRAY PATH: adds the sandbox options for the host's name service and proxies, and for
# its certificates at that path.
add_network() {
	local -n network_options=$1
	local file variable
	for file in /etc/resolv.conf /etc/hosts; do
		[[ ! -e $file ]] || network_options+=(--ro-bind "$file" "$file")
	done
	# Other systems keep the bundle elsewhere, behind a link.
	file=/etc/ssl/certs/ca-certificates.crt
	[[ -f $file ]] || file=/etc/ssl/certs/ca-bundle.crt
	[[ ! -f $file ]] || network_options+=(--ro-bind "$file" "$2")
	for variable in {http,https,no}_proxy {HTTP,HTTPS,NO}_PROXY; do
		[[ -z ${!variable:-} ]] || network_options+=(--setenv "$variable" "${!variable}")
	done
}
