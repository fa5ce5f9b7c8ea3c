#!/bin/busybox sh
# shellcheck shell=sh
# A VM's initramfs: mounts the host's files, and starts shortq from them as process 1.
set -e
/bin/busybox --install -s /bin

while read -r module; do
	insmod "/modules/$module"
done </modules/order

options=trans=virtio,version=9p2000.L,msize=262144
mount -t 9p -o "$options,ro,cache=loose" root /root
mount -t 9p -o "$options" job /job
mount -t devtmpfs none /root/dev
cp /job/job.json /root/dev/
program=$(readlink /job/init)
umount /job
exec switch_root /root "$program" guest vm
