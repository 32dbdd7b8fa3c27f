# /etc/quorate/quorate.yaml. Each node has its own name and address, and the same peers.
name: cache1
bind: 0.0.0.0
advertise: cache1.example.com:7379
peers:
  - cache1.example.com:7379
  - cache2.example.com:7379
  - cache3.example.com:7379
maxmemory: 4gb
