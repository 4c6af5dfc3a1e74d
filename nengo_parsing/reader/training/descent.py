"""Where gradient descent runs, and the steps that PyTorch's own optimisers take too slowly."""

import torch
from torch import Tensor

_MOMENTUM = 0.9
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ADAM_SIZE = 0.2  # the usual root mean square of a step of Adam's, which Muon's is given
_POWER_RATE = 0.01


def fastest() -> tuple[torch.device, torch.dtype]:
    """Return a GPU if there is one, and bfloat16 only where the hardware multiplies it."""
    if torch.cuda.is_available():
        device, is_native = "cuda", torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        device, is_native = "cpu", torch.cpu._is_avx512_bf16_supported()
    return torch.device(device), torch.bfloat16 if is_native else torch.float32


def muon_step(
    gradient: Tensor,
    velocity: Tensor,
    kind: torch.dtype,
    momentum: float = _MOMENTUM,
    n_iterations: int = 5,
) -> Tensor:
    """Update a matrix's velocity, and return its orthogonalised step (Muon; Jordan et al. 2024).

    ``torch.optim.Muon`` always works in bfloat16, which most processors only emulate.
    """
    step = gradient.lerp(velocity.lerp_(gradient, 1 - momentum), momentum)
    is_tall = step.shape[0] > step.shape[1]
    step = (step / step.norm().clamp(min=1e-12)).to(kind)
    step, (a, b, c) = step.T if is_tall else step, _NEWTON_SCHULZ
    for _ in range(n_iterations):
        gram = step @ step.T
        step = step.addmm(gram.addmm(gram, gram, beta=b, alpha=c), step, beta=a)
    return (step.T if is_tall else step) * (ADAM_SIZE * max(step.shape) ** 0.5)


def row_step(gradient: Tensor, power: Tensor, rows: Tensor) -> Tensor:
    """Update the mean squares of some rows of a table, and return their step by RMSProp."""
    now = power[rows].lerp_(gradient.norm(dim=1).square_() / gradient.shape[1], _POWER_RATE)
    power[rows] = now
    return gradient.mul_((now + 1e-14).rsqrt_()[:, None])


def adam_step(gradient: Tensor, velocity: Tensor, power: Tensor, n_steps: int) -> Tensor:
    """Update the two running means, and return the step of Adam (Kingma and Ba 2015)."""
    velocity.lerp_(gradient, 1 - _MOMENTUM)
    power.lerp_(gradient.square(), _POWER_RATE)
    return (power / (1 - (1 - _POWER_RATE) ** n_steps)).add_(1e-14).rsqrt_().mul_(velocity)
