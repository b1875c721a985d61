"""For Gymnasium and PettingZoo. Importing this registers lanefree/Ring-v0, Merge-v0 and Manage-v0."""

try:
    import gymnasium as _gymnasium
    import pettingzoo as _pettingzoo  # noqa: F401
except ModuleNotFoundError as _error:
    raise ModuleNotFoundError(
        f"controller.envs needs {_error.name}: install the extra rl, pip install '.[rl]'", name=_error.name
    ) from None

from controller.envs._many import parallel_env
from controller.envs._reward import default_reward

__all__ = ["default_reward", "parallel_env"]

for _name in ("Ring", "Merge"):
    _gymnasium.register(f"lanefree/{_name}-v0", f"controller.envs._one:{_name}")
_gymnasium.register("lanefree/Manage-v0", "controller.envs._manage:Manage")
