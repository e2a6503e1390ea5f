# Addresses and types are those of LabJack's published constants (ljm_constants.json). Modbus TCP, port 502.
manufacturer: LabJack
model: T7
function: dcv
word_order: high-first
interval: 10 ms          # every read of an input starts a conversion of its own
clips_at: 1.005          # unverified: just beyond its range it clips, and gives no error
identity:
  - {name: TEST, address: 55100, type: uint32, value: 1122867}   # 0x00112233
  - {name: PRODUCT_ID, address: 60000, type: float32, value: 7}
serial: {address: 60028, type: uint32}
firmware: {address: 60004, type: float32}
inputs: {name: "AIN{n}", count: 14, address: 0, type: float32}
settings:
  range: {address: 40000, type: float32, default: 10, values: [10, 1, 0.1, 0.01]}
  negative_channel: {address: 41000, default: 199, single_ended: 199}
  resolution_index: {address: 41500, default: 8, values: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
                     advice: An index above 8 needs a T7-Pro}
  settling_us: {address: 42000, type: float32, default: 0}       # 0 is automatic
