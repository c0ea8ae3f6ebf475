repo:
  namespace: lowsync
  api: v2.2
