// Tests that stored bytes tell their reader which format they have, and that logs stay apart.

#include <furca/base/archive.h>
#include <furca/base/log.h>

#include <gtest/gtest.h>

namespace furca
{
namespace
{
/// A record whose second member came with the current format.
struct Record {
  double old_member = 0, new_member = -1;

  void serialize(Archive &archive)
  {
    archive(old_member);
    if (archive.version() >= format_version)
      archive(new_member);
  }
};

struct Envelope {
  std::string record;

  void serialize(Archive &archive) { archive.nested(record); }
};

TEST(Archive, ReadsAnEarlierFormatEvenWhereItIsNested)
{
  EXPECT_EQ(unpack<Record>(pack(Record{2, 3})).new_member, 3);
  const std::string earlier = with_version(pack(Envelope{pack(2.0)}), format_version - 1);
  // The inner bytes keep their version when they are stored again.
  const auto record = unpack<Record>(unpack<Envelope>(pack(unpack<Envelope>(earlier))).record);
  EXPECT_EQ(record.old_member, 2);
  EXPECT_EQ(record.new_member, -1);
}

TEST(Log, KeepsTheWarningsOfEachScopeApart)
{
  const logging::Scope outer;
  logging::set_verbosity(logging::Verbosity::run);
  logging::warning("This one is expected.");
  {
    const logging::Scope inner;
    EXPECT_TRUE(logging::take_warnings().empty());
  }
  EXPECT_EQ(logging::take_warnings().size(), 1U);
}
} // namespace
} // namespace furca
