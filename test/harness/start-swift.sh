#!/bin/bash
# OpenStack Swift (s3api + tempauth) on loopback only.
#   apt-get install -y --no-install-recommends swift swift-proxy swift-account swift-container swift-object memcached
# usage: start-swift.sh DIR [BASE_PORT]    S3 endpoint: http://127.0.0.1:BASE_PORT (path style, region us-east-1)
# access key "test:tester", secret "testing" (made up).   stop: kill $(cat DIR/pids)
set -euo pipefail
D=$(realpath -m "$1"); P=${2:-18480}
mkdir -p "$D/node/d1"; cd "$D"; : > pids
common() { printf '[DEFAULT]\nbind_ip = 127.0.0.1\nbind_port = %s\nworkers = 0\nuser = %s\nswift_dir = %s\ndevices = %s/node\nmount_check = false\ndisable_fallocate = true\nlog_udp_host = 127.0.0.1\nlog_udp_port = %s\n' "$1" "$(id -un)" "$D" "$D" $((P+5)); }
i=0
for t in account container object; do
  i=$((i+1))
  { common $((P+i)); printf '[pipeline:main]\npipeline = %s-server\n[app:%s-server]\nuse = egg:swift#%s\n' $t $t $t; } > $t.conf
done
/usr/bin/python3 - "$P" <<'PY'
import sys, array
from swift.common.ring import RingData
for i, t in enumerate(['account', 'container', 'object'], 1):
    p = int(sys.argv[1]) + i
    dev = dict(id=0, region=1, zone=1, ip='127.0.0.1', port=p, replication_ip='127.0.0.1', replication_port=p, device='d1', weight=1.0, meta='')
    RingData([array.array('H', [0, 0])], [dev], 31).save(t + '.ring.gz')
PY
{ common "$P"; cat <<C
[pipeline:main]
pipeline = catch_errors gatekeeper healthcheck cache listing_formats s3api tempauth copy slo dlo versioned_writes proxy-server
[app:proxy-server]
use = egg:swift#proxy
account_autocreate = true
[filter:cache]
use = egg:swift#memcache
memcache_servers = 127.0.0.1:$((P+4))
[filter:s3api]
use = egg:swift#s3api
location = us-east-1
[filter:tempauth]
use = egg:swift#tempauth
user_test_tester = testing .admin
C
for f in catch_errors gatekeeper healthcheck listing_formats copy slo dlo versioned_writes; do printf '[filter:%s]\nuse = egg:swift#%s\n' $f $f; done; } > proxy.conf
# Without /dev/log Swift would send syslog to UDP localhost:514; give it a sink of our own.
/usr/bin/python3 -c "import socket;s=socket.socket(2,2);s.bind(('127.0.0.1',$((P+5))))
while 1: s.recv(65536)" > sink.log 2>&1 & echo $! >> pids
memcached -u "$(id -un)" -l 127.0.0.1 -p $((P+4)) -U 0 -m 16 -t 1 > memcached.log 2>&1 & echo $! >> pids
for t in account container object proxy; do
  /usr/bin/swift-$t-server "$D/$t.conf" -v > $t.log 2>&1 & echo $! >> pids
done
for _ in $(seq 300); do
  ok=1; for k in 0 1 2 3; do curl --noproxy '*' -s -m 20 -o /dev/null -X OPTIONS "http://127.0.0.1:$((P+k))/healthcheck" || ok=0; done
  [ $ok = 1 ] && exit 0; sleep 0.2
done
echo "swift did not start; see $D/*.log" >&2; exit 1
