"""Reports on the blended decoder."""

from fnirs_bci.decoding.continuous.decoder import BlendedDecoder
from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.linear.reporter import LinearReporter
from fnirs_bci.decoding.recipe import Recipe


class BlendedReporter(LinearReporter):
    def summary(self, decoder: LinearDecoder) -> str:
        if not isinstance(decoder, BlendedDecoder) or (part := decoder.continuous) is None:
            return super().summary(decoder)
        peak_s = part.filter.shape.peak_s - decoder.recipe.chain.delay_s
        own = (
            f"The matched filter has {part.vote.of_filter:.0%} of the weight, and the classifier "
            f"the rest. The response to a brief task peaks after {peak_s:.0f} s."
        )
        return "\n".join(filter(None, [own, super().summary(decoder)]))

    def method(self, recipe: Recipe) -> str:
        return (
            "The classifier was blended with a matched filter of the continuous signal, which was "
            "whitened by principal components and autoregression. The response's delay, width and "
            "pattern were fitted to the subject, and the blend's weights to held-out windows."
        )
