#include "evolvent/core/trials.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {

Trials::Trials(std::size_t parameters, std::size_t outputs, std::uint32_t revision, bool noisy,
               SeriesColumns series)
    : parameter_count_(parameters),
      output_count_(outputs),
      present_revision_(revision),
      noisy_(noisy),
      series_(std::move(series)),
      key_count_(series_.count) {
    if (parameters == 0 || outputs == 0) {
        throw std::invalid_argument("a model needs at least one parameter and one output");
    }
    if (std::max(parameters, outputs) > 10'000'000) {
        throw std::invalid_argument("a model may have at most 10,000,000 parameters or outputs");
    }
    require(key_count_ <= outputs && (key_count_ == 0 || series_.source),
            "each series needs an output, and a source of its curves");
}

Trials::Trials(const Trials& source, Readouts readouts, std::span<const Formula> formulas)
    : Trials(source.parameter_count_,
             source.output_count_ - source.key_count_ + readouts.size() + formulas.size(),
             source.present_revision_, source.noisy_) {
    for (const Formula& formula : formulas) {
        require(formula.input_count() == output_count_ - formulas.size() + parameter_count_,
                "a formula belongs to a model of another size");
    }
    series_ = source.series_;
    readouts_.assign(readouts.begin(), readouts.end());
    formulas_.assign(formulas.begin(), formulas.end());
    follow(source);
}

EVOLVENT_RARE void Trials::follow(const Trials& source) {
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    thread_local std::vector<double> inputs;
    thread_local std::vector<double> row;
    const auto lacks = [&](std::size_t input) { return !std::isfinite(inputs[input]); };
    for (TrialId trial = size(); trial < source.size(); ++trial) {
        const auto design = source.x(trial);
        const auto numbers = source.outputs(trial).first(source.output_count_ - source.key_count_);
        inputs.assign(numbers.begin(), numbers.end());
        inputs.resize(given_count(), missing);
        inputs.insert(inputs.end(), design.begin(), design.end());
        bool undefined = false;
        for (std::size_t i = 0; i < readouts_.size(); ++i) {
            const auto value = readouts_[i]->value(source, trial, inputs);
            inputs[numbers.size() + i] = value.value_or(missing);
            undefined = undefined || (value && !std::isfinite(*value));
        }
        row.assign(inputs.begin(), inputs.end() - std::ssize(design));
        for (const Formula& each : formulas_) {
            const bool known = std::ranges::none_of(each.inputs(), lacks);
            row.push_back(known ? each.value(inputs) : missing);
            undefined = undefined || (known && !std::isfinite(row.back()));
        }
        const Record record{.duration = source.duration(trial),
                            .number = source.number(trial),
                            .revision = source.revision(trial),
                            .failed = source.failed(trial) || undefined,
                            .stale = source.stale(trial)};
        // The fetch of a curve may have let the source grow, and so move.
        add(source.x(trial), row, record, source.repeat(trial));
        for (const double key : source.keys(trial)) mirrored_keys_.push_back(key);
    }
}

std::span<const double> Trials::keys(TrialId trial) const {
    if (has_keys()) return outputs(trial).last(key_count_);
    const std::size_t first = trial * series_.count;
    if (first >= mirrored_keys_.size()) return {};
    return std::span(mirrored_keys_).subspan(first, series_.count);
}

const Curve* Trials::curve(TrialId trial, std::size_t series) const {
    const auto all = keys(trial);
    return series < all.size() && std::isfinite(all[series]) ? &(*series_.source)(all[series])
                                                             : nullptr;
}

TrialId Trials::add(std::span<const double> x, std::span<const double> outputs,
                    const Record& record, bool repeat) {
    assert(x.size() == parameter_count_ && outputs.size() == output_count_);
    assert(repeat == (find(x) != no_trial));
    const TrialId trial = size();
    if (trial == 3'700'000'000) throw std::length_error("a study holds at most 3.7 billion trials");
    unsigned flags = record.failed ? failed_flag : 0U;
    if (!record.failed && !all_finite(outputs)) flags |= incomplete_flag;
    if (record.stale) flags |= stale_flag;
    if (repeat) flags |= repeat_flag;
    // An older model's result is no answer to a pending trial.
    const TrialNumber number =
        record.stale ? pending_.take(record.number) : pending_.finish(x, record.number);
    append(x_, x);
    append(outputs_, outputs);
    append(entries_, {record.duration, number, record.revision});
    append(flags_, static_cast<std::uint8_t>(flags));
    all_flags_ |= flags;
    return trial;
}

std::uint64_t Trials::fingerprint(TrialId count) const {
    std::uint64_t hash = hash_of(std::span(x_).first(count * parameter_count_), noisy_ ? 2 : 1);
    for (TrialId trial = 0; trial < count; ++trial) {
        if (flags_[trial] != 0) hash = mix(mix(hash, trial), flags_[trial]);
        if (failed(trial)) continue;
        // A NaN's bits may change on the way through a file, so a gap counts as just that.
        for (const double& value : outputs(trial)) {
            hash = std::isfinite(value) ? hash_of({&value, 1}, hash) : mix(hash, trial);
        }
    }
    return hash;
}

void Trials::reserve(std::size_t more) {
    if (more <= size()) return;  // growing as usual then copies once at most
    const std::size_t all = size() + more;
    x_.reserve(all * parameter_count_);
    outputs_.reserve(all * output_count_);
    entries_.reserve(all);
    flags_.reserve(all);
    reserved_ = all;
}

EVOLVENT_RARE void Trials::index_newcomers() const {
    const TrialId end = size();
    if (end > index_.capacity()) {
        index_ = HashIndex(std::max<std::size_t>(end, reserved_));
        indexed_ = 0;
    }
    for (; indexed_ < end; ++indexed_) {
        if (indexed_ + HashIndex::lead < end) prefetch(x(indexed_ + HashIndex::lead));
        index_.add(quick_hash(x(indexed_)), indexed_);
    }
}

}  // namespace evolvent
