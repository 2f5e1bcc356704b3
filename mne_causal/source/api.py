"""The public function that makes LCMV virtual channels."""

from typing import Any

import mne
import numpy as np

from .._checks import check_int, check_number, listing
from .._docs import fill_doc
from .._log import Log, logged
from ..anatomy.regions import locate_regions
from ..results.virtual_channels import VirtualChannels
from ..signals.source_space import take_source_space
from ..signals.trials import Channels
from ..signals.virtual import region_info
from .covariance import Covariance
from .leakage import orthogonalizer, warn_of_leakage
from .sensors import covariances, is_window, sensor_data, usable_sensors
from .solution import (
    Problem,
)


@fill_doc
def make_virtual_channels(
    inst: Any,
    forward: Any,
    regions: Any = None,
    *,
    baseline: Any = None,
    noise_cov: Any = None,
    radius: float = 0.02,
    threshold: float = 0.8,
    n_regions: int | None = None,
    reg: float | None = None,
    orthogonalize: bool = False,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> VirtualChannels:
    """Make one LCMV filter for each brain region.

    One beamformer is made from all the data, the baseline included. In each region the
    voxels with the most power are kept, each at its strongest orientation, and averaged
    with their signs aligned. The reference and the rank are taken care of.

    Parameters
    ----------
    inst : Raw | Epochs | list
        EEG, MEG or both; a list holds several conditions. It is not changed.
    forward : mne.Forward
        On a volume, surface or mixed source space.
    %(regions)s
        By default the clusters of the power map become regions.
    baseline : Raw | Epochs | list | tuple of float | None
        Another recording, or a ``(tmin, tmax)`` of this one, whose other samples are
        then the activity. Power is the ratio to it, or without it to that of the noise.
    noise_cov : mne.Covariance | None
        The sensors' noise; by default white, and equal within each sensor type.
    %(radius)s
    threshold : float
        The share of a region's peak power that its voxels must reach; 0 keeps all.
    n_regions : int | None
        Without ``regions``, how many clusters to take. By default up to 12 whose peaks
        rise above the map's median by at least a quarter as much as the highest.
    reg : float | None
        The regularisation, as in :func:`mne.beamformer.make_lcmv`. By default 0.05, or
        0.2 if a region of several voxels then gives another signal, which shows that
        errors of the head model cancel a source. ``params`` holds the value used.
    orthogonalize : bool
        Whether to remove the regions' correlation at lag zero, symmetrically.
    picks : str | array-like | slice | None
        The sensors; by default the good ones that the forward has.
    tmin, tmax : float | None
        The time range of the activity, in seconds, both ends included.
    reject_by_annotation : bool
        Whether to leave out spans annotated as BAD.
    %(verbose)s

    Returns
    -------
    VirtualChannels
        The filters; their ``apply`` gives the signals.

    Examples
    --------
    >>> import mne
    >>> import mne_causal as mc
    >>> raw, baseline, sources = mc.simulation.simulate_pseudo_eeg(4, rng=0)
    >>> head = mne.make_sphere_model("auto", "auto", raw.info)
    >>> grid = mne.setup_volume_source_space(pos=12.0, sphere=head)
    >>> forward = mne.make_forward_solution(raw.info, None, grid, head)
    >>> regions = {ch["ch_name"]: ch["loc"][:3] for ch in sources.info["chs"]}
    >>> filters = mc.make_virtual_channels(raw, forward, regions, baseline=baseline)
    >>> filters.apply(raw).ch_names
    ['left', 'right']
    """
    _check_arguments(forward, noise_cov, regions, threshold, n_regions, reg)
    items = sensor_data(inst, "inst")
    others = []
    if baseline is not None and not is_window(baseline):
        baseline = others = sensor_data(baseline, "baseline, unless (tmin, tmax),")
    space = take_source_space(forward)
    with logged(verbose) as log:
        members = (
            None if regions is None else locate_regions(regions, space, radius, log)
        )
        names = usable_sensors(items + others, forward, noise_cov, picks, log)
        active, rest = covariances(
            items, baseline, names, (tmin, tmax), reject_by_annotation, log
        )
        names, active, rest = _without_flat(names, active, rest, log)
        info = items[0].info
        info = mne.pick_info(info, [info["ch_names"].index(name) for name in names])
        problem = Problem(
            info, forward, noise_cov, active, rest, space, members, threshold, n_regions
        )
        solution = (
            problem.solve_robustly(log) if reg is None else problem.solve(reg, log)
        )
        used_reg, beamformer, power, voxels, weights = solution
        peaks = [chosen[0] for chosen in voxels.values()]
        cov = weights @ active.matrix @ weights.T
        leakage = beamformer.fields[peaks] @ weights.T
        warn_of_leakage(leakage, cov, list(voxels), log)
        if orthogonalize:
            weights = orthogonalizer(cov) @ weights
            leakage = beamformer.fields[peaks] @ weights.T
        sfreq = float(info["sfreq"])
        params = dict(
            power="noise-normalised" if rest is None else "ratio to baseline",
            radius=float(radius),
            threshold=float(threshold),
            reg=float(used_reg),
            orthogonalize=bool(orthogonalize),
            rank=beamformer.rank,
            n_samples=problem.pooled.n_samples,
        )
        regions_info = region_info(list(voxels), space.points[peaks], space, sfreq)
        return VirtualChannels._build(
            Channels(list(voxels), sfreq, regions_info),
            params,
            log,
            _weights=weights,
            _sensors=info,
            _space=space.state(),
            _power=power,
            _members=list((members or voxels).values()),
            _voxels=list(voxels.values()),
            _leakage=leakage / np.diag(leakage),
        )


def _check_arguments(
    forward: Any, noise_cov: Any, regions: Any, threshold: Any, n_regions: Any, reg: Any
) -> None:
    if not isinstance(forward, mne.Forward):
        raise TypeError(
            f"forward must be an mne.Forward; got {type(forward).__name__}. See "
            "mne.make_forward_solution and mne.read_forward_solution."
        )
    if noise_cov is not None and not isinstance(noise_cov, mne.Covariance):
        raise TypeError(
            f"noise_cov must be an mne.Covariance; got {type(noise_cov).__name__}. See "
            "mne.compute_covariance and mne.read_cov."
        )
    if not 0 <= check_number("threshold", threshold) <= 1:
        raise ValueError(
            f"threshold is a share of a region's peak, from 0 to 1; got {threshold}."
        )
    if reg is not None and check_number("reg", reg) < 0:
        raise ValueError(f"reg must not be negative; got {reg}.")
    if n_regions is not None and check_int("n_regions", n_regions) and regions:
        raise ValueError("n_regions counts clusters; give it or regions, not both.")


def _without_flat(
    names: list[str], active: Covariance, rest: Covariance | None, log: Log
) -> tuple[list[str], Covariance, Covariance | None]:
    """Leave out dead sensors; a flat reference electrode adds nothing either."""
    varies = np.all([np.diag(c.matrix) > 0 for c in (active, rest) if c], axis=0)
    if varies.all():
        return names, active, rest
    flat = [name for name, is_live in zip(names, varies) if not is_live]
    if not varies.any():
        raise ValueError("Every channel is flat in the data or in the baseline.")
    log.warn("flat", f"Left out the flat channel(s) {listing(flat)}; mark them as bad.")

    def cut(cov: Covariance) -> Covariance:
        return Covariance(cov.matrix[np.ix_(varies, varies)], cov.n_samples)

    return [n for n in names if n not in flat], cut(active), rest and cut(rest)
