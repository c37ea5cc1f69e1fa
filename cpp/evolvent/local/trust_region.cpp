#include "evolvent/local/trust_region.hpp"
#include "evolvent/local/descent.hpp"
namespace evolvent {
namespace {
class TrustRegion final : public Method {
  public:
    TrustRegion(const Problem& problem, double radius) : archive_(problem), radius_(radius) {}
    Proposal ask(double tolerance, std::span<double> point) override {
        if (started_) return descent_.ask(archive_, tolerance, point);
        for (std::size_t j = 0; j < point.size(); ++j) point[j] = archive_.space().axis(j).start();
        return {Proposal::point};
    }
    void tell(Ticket ticket, TrialId trial) override {
        archive_.add(trial);
        if (started_) return descent_.tell(archive_, ticket, trial);
        descent_ = Descent(archive_, trial, radius_);
        started_ = true;
    }
    void adopt(std::span<const TrialId> trials) override { for (auto t : trials) archive_.add(t); }
    void transfer(Snapshot& snapshot) override { snapshot(archive_, descent_, started_); }
  private:
    Archive archive_;
    double radius_;
    Descent descent_;
    bool started_ = false;
};
}
std::unique_ptr<Method> TrustRegionSettings::make(const Problem& problem) const { return std::make_unique<TrustRegion>(problem, radius); }
}
