// Joins a Gazebo Classic model to the test rig over the Unix socket named in PCAC_LINK.
//
// It stands in for the Harmonic systems that Classic lacks, and acts as they do: velocity-command
// servos, a thruster, an IMU, and odometry whose twist is a ten-step mean of pose differences.
// At the sensor rate it sends one report and waits for an order, all as doubles: each servo's
// angle, the thrust, and 1 to reset the world.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/PhysicsEngine.hh>
#include <gazebo/physics/World.hh>
#include <gazebo/transport/Node.hh>
#include <sstream>
#include <vector>

namespace {

using ignition::math::Pose3d;
using ignition::math::Vector3d;

constexpr size_t kTwistWindow = 10;

struct Twist {
  Vector3d linear, angular;
};

class Link : public gazebo::ModelPlugin {
 public:
  void Load(gazebo::physics::ModelPtr model, sdf::ElementPtr sdf) override {
    world_ = model->GetWorld();
    body_ = model->GetLink("base_link");
    propeller_ = model->GetLink("propeller");
    std::istringstream names(sdf->Get<std::string>("servos"));
    for (std::string name; names >> name;) servos_.push_back(model->GetJoint(name));
    servo_rate_ = sdf->Get<double>("servo_rate");
    max_thrust_ = sdf->Get<double>("max_thrust");
    step_ = world_->Physics()->GetMaxStepSize();
    steps_a_report_ = std::lround(1 / (sdf->Get<double>("sensor_rate") * step_));
    node_.reset(new gazebo::transport::Node);
    node_->Init(world_->Name());
    control_ = node_->Advertise<gazebo::msgs::WorldControl>("~/world_control");
    Reset();
    Connect();
    before_ = gazebo::event::Events::ConnectWorldUpdateBegin([this](auto&) { Actuate(); });
    after_ = gazebo::event::Events::ConnectWorldUpdateEnd([this] { Sense(); });
  }

  void Reset() override {
    order_.assign(servos_.size() + 2, 0.0);
    twists_.clear();
    has_pose_ = false;
  }

 private:
  void Connect() {
    sockaddr_un address{AF_UNIX, {}};
    const char* path = std::getenv("PCAC_LINK");
    std::strncpy(address.sun_path, path ? path : "", sizeof address.sun_path - 1);
    socket_ = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    if (connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address)) _exit(1);
  }

  void Actuate() {
    for (size_t i = 0; i < servos_.size(); ++i) {
      const double wanted = (order_[i] - servos_[i]->Position(0)) / step_;
      servos_[i]->SetVelocity(0, std::clamp(wanted, -servo_rate_, servo_rate_));
    }
    propeller_->AddRelativeForce({std::clamp(order_[servos_.size()], 0.0, max_thrust_), 0, 0});
  }

  void Sense() {
    const Pose3d pose = body_->WorldPose();
    const Vector3d velocity = body_->WorldLinearVel();
    const double time = world_->SimTime().Double();
    if (has_pose_) {
      twists_.push_back(Difference(pose));
      if (twists_.size() > kTwistWindow) twists_.pop_front();
      if (std::lround(time / step_) % steps_a_report_ == 0) {
        Exchange(time, pose, (velocity - velocity_) / step_);
      }
    }
    pose_ = pose;
    velocity_ = velocity;
    has_pose_ = true;
  }

  Twist Difference(const Pose3d& pose) const {
    const auto turn = pose_.Rot().Inverse() * pose.Rot();
    // Not Quaternion::ToAxis, which in this version rounds small turns to none.
    const Vector3d axis(turn.X(), turn.Y(), turn.Z());
    const double sine = axis.Length();
    // Like Harmonic's, the angle is near a full turn when the quaternion changes sign.
    const double angle = 2 * std::atan2(sine, turn.W());
    return {pose.Rot().RotateVectorReverse(pose.Pos() - pose_.Pos()) / step_,
            sine > 0 ? axis * (angle / sine / step_) : Vector3d::Zero};
  }

  void Exchange(double time, const Pose3d& pose, const Vector3d& acceleration) {
    Twist mean;
    for (const Twist& twist : twists_) {
      mean.linear += twist.linear / twists_.size();
      mean.angular += twist.angular / twists_.size();
    }
    const auto& turn = pose.Rot();
    const Vector3d gyro = turn.RotateVectorReverse(body_->WorldAngularVel());
    const Vector3d force = turn.RotateVectorReverse(acceleration - world_->Gravity());
    std::vector<double> report{time, turn.X(), turn.Y(), turn.Z(), turn.W()};
    for (const Vector3d& part : {pose.Pos(), mean.linear, mean.angular, gyro, force}) {
      report.insert(report.end(), {part.X(), part.Y(), part.Z()});
    }
    send(socket_, report.data(), report.size() * sizeof(double), MSG_NOSIGNAL);
    // The server's own shutdown can hang, and it has nothing to save.
    if (recv(socket_, order_.data(), order_.size() * sizeof(double), 0) <= 0) _exit(0);
    if (order_.back() == 1) {
      gazebo::msgs::WorldControl request;
      request.mutable_reset()->set_all(true);
      control_->Publish(request);
    }
  }

  gazebo::physics::WorldPtr world_;
  gazebo::physics::LinkPtr body_, propeller_;
  std::vector<gazebo::physics::JointPtr> servos_;
  gazebo::transport::NodePtr node_;
  gazebo::transport::PublisherPtr control_;
  gazebo::event::ConnectionPtr before_, after_;
  double servo_rate_ = 0, max_thrust_ = 0, step_ = 0;
  long steps_a_report_ = 1;
  int socket_ = -1;
  std::vector<double> order_;
  std::deque<Twist> twists_;
  Pose3d pose_;
  Vector3d velocity_;
  bool has_pose_ = false;
};

}  // namespace

GZ_REGISTER_MODEL_PLUGIN(Link)
