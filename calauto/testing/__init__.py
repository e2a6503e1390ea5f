"""The contract that every driver must keep, as checks that a plug-in's own tests can run.

```python
@pytest.mark.parametrize("check", CONTRACT)
def test_contract(check):
    check(MY_CASE)
```
"""

from calauto.testing.case import ContractPoint, DriverCase
from calauto.testing.contract import CONTRACT
from calauto.testing.scripted import scripted_driver

Point = ContractPoint
"""The earlier name of `ContractPoint`."""

__all__ = ["CONTRACT", "ContractPoint", "DriverCase", "Point", "scripted_driver"]
