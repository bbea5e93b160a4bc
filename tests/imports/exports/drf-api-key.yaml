- model: rest_framework_api_key.apikey
  pk: 1gdqfDIR.pbkdf2_sha256$1000000$iIwUupYAiNms0Zanf4z8Ho$LyjTyIfUjrG3SA5nfsoPjEYzVe7P0VlfEfGfwxouzEQ=
  fields:
    prefix: 1gdqfDIR
    hashed_key: pbkdf2_sha256$1000000$iIwUupYAiNms0Zanf4z8Ho$LyjTyIfUjrG3SA5nfsoPjEYzVe7P0VlfEfGfwxouzEQ=
    created: 2026-12-20 06:15:27.660901+00:00
    name: pbkdf2
    revoked: false
    expiry_date: null
- model: rest_framework_api_key.apikey
  pk: UJvfDIOZ.sha512$$be6f78ea413a07c6dd7c4f9f91177888729a37007eb55ca1475a6272a476d58466574ee76a3dc27ead613aec5a8e1ae94a88dc421ac9bd0877ee22dc826e185f
  fields:
    prefix: UJvfDIOZ
    hashed_key: sha512$$be6f78ea413a07c6dd7c4f9f91177888729a37007eb55ca1475a6272a476d58466574ee76a3dc27ead613aec5a8e1ae94a88dc421ac9bd0877ee22dc826e185f
    created: 2026-12-20 06:15:30.737733+00:00
    name: Müller, "Söhne"
    revoked: false
    expiry_date: 2040-01-02 03:04:05+00:00
- model: rest_framework_api_key.apikey
  pk: YCy2OQVr.sha512$$72ffc3d4e3d8ab4cb5d489494109550cafc613e0dbbc708de5cc9fcb9b79d187f8066b57236be6234a6ea49fd0f0cba378227c44db5234ee58a41a333fb3838a
  fields:
    prefix: YCy2OQVr
    hashed_key: sha512$$72ffc3d4e3d8ab4cb5d489494109550cafc613e0dbbc708de5cc9fcb9b79d187f8066b57236be6234a6ea49fd0f0cba378227c44db5234ee58a41a333fb3838a
    created: 2026-12-20 06:15:30.745930+00:00
    name: expired
    revoked: false
    expiry_date: 2020-01-02 00:00:00+00:00
- model: rest_framework_api_key.apikey
  pk: e9dbeHa5.sha512$$e2cf512a97f5a1a5a0655aa148ac438b48fc37d452d21627a52d2bb5bb6963a55db3611c0e51951abab2e2d3d012de47dad44afd792ff33a3885aee12e88b463
  fields:
    prefix: e9dbeHa5
    hashed_key: sha512$$e2cf512a97f5a1a5a0655aa148ac438b48fc37d452d21627a52d2bb5bb6963a55db3611c0e51951abab2e2d3d012de47dad44afd792ff33a3885aee12e88b463
    created: 2026-12-20 06:15:30.744354+00:00
    name: revoked
    revoked: true
    expiry_date: null
