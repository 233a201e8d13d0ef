<?xml version="1.0"?>
<!-- Written by scripts/make_aircraft.py from avl/uav_large.avl, avl/uav_large.mass and avl/uav.xml.in. -->
<fdm_config name="uav_large" version="2.0" release="BETA">
  <fileheader>
    <description>Electric UAV of 12 kg and 3 m span</description>
    <license licenseName="Apache-2.0"/>
  </fileheader>

  <!-- Everything is placed from the centre of gravity, about which AVL gave the moments. -->
  <metrics>
    <wingarea unit="M2">0.9</wingarea>
    <wingspan unit="M">3</wingspan>
    <chord unit="M">0.304</chord>
    <location name="AERORP" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </metrics>

  <mass_balance negated_crossproduct_inertia="true">
    <ixx unit="KG*M2">1.6897</ixx>
    <iyy unit="KG*M2">1.8344</iyy>
    <izz unit="KG*M2">3.4146</izz>
    <ixz unit="KG*M2">-0.042041</ixz>
    <emptywt unit="KG">12</emptywt>
    <location name="CG" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </mass_balance>

  <ground_reactions>
    <contact type="BOGEY" name="nose">
      <location unit="M"><x>-0.782</x><y>0</y><z>-0.2346</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">380.03</spring_coeff>
      <damping_coeff unit="N/M/SEC">28.506</damping_coeff>
      <max_steer unit="DEG">10</max_steer>
      <brake_group>NONE</brake_group>
      <retractable>1</retractable>
    </contact>
    <contact type="BOGEY" name="left">
      <location unit="M"><x>0.0782</x><y>-0.3752</y><z>-0.2346</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">1900.2</spring_coeff>
      <damping_coeff unit="N/M/SEC">142.53</damping_coeff>
      <max_steer unit="DEG">0</max_steer>
      <brake_group>LEFT</brake_group>
      <retractable>1</retractable>
    </contact>
    <contact type="BOGEY" name="right">
      <location unit="M"><x>0.0782</x><y>0.3752</y><z>-0.2346</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">1900.2</spring_coeff>
      <damping_coeff unit="N/M/SEC">142.53</damping_coeff>
      <max_steer unit="DEG">0</max_steer>
      <brake_group>RIGHT</brake_group>
      <retractable>1</retractable>
    </contact>
  </ground_reactions>

  <!-- JSBSim's propellers are too light at this size for the long steps of its trim, so the
       thrust is worked out in the channel "Motor". A direct thruster gives a pound of thrust for
       each foot-pound a second, which makes this power stand for 80 N. -->
  <propulsion>
    <engine>
      <electric_engine name="motor"><power unit="WATTS">24.384</power></electric_engine>
      <thruster>
        <direct name="propeller"/>
        <location unit="M"><x>0</x><y>0</y><z>0</z></location>
        <orient unit="DEG"><roll>0</roll><pitch>0</pitch><yaw>0</yaw></orient>
      </thruster>
    </engine>
  </propulsion>

  <flight_control name="Servos">
    <channel name="Surfaces">
      <summer name="fcs/pitch-stick">
        <input>fcs/elevator-cmd-norm</input>
        <input>fcs/pitch-trim-cmd-norm</input>
        <clipto><min>-1</min><max>1</max></clipto>
      </summer>
      <pure_gain name="fcs/elevator">
        <input>fcs/pitch-stick</input>
        <gain>0.34907</gain>
        <output>fcs/elevator-pos-rad</output>
      </pure_gain>
      <pure_gain name="fcs/aileron">
        <input>fcs/aileron-cmd-norm</input>
        <gain>0.31416</gain>
        <output>fcs/left-aileron-pos-rad</output>
      </pure_gain>
      <pure_gain name="fcs/rudder">
        <input>fcs/rudder-cmd-norm</input>
        <gain>0.43633</gain>
        <output>fcs/rudder-pos-rad</output>
      </pure_gain>
    </channel>

    <!-- The throttle sets the propeller's speed n, from 0 to 1. Its thrust is n (n - V / pitch speed)
         of the static thrust. That is (n - idle)^2 - idle^2, with idle = V / (2 pitch speed), at
         which it windmills; the second term is among the drags below. -->
    <channel name="Motor">
      <actuator name="fcs/motor-speed">
        <input>fcs/throttle-cmd-norm</input>
        <lag>5</lag>
      </actuator>
      <fcs_function name="fcs/motor-above-idle">
        <function>
          <max>
            <v>0</v>
            <difference>
              <p>fcs/motor-speed</p>
              <quotient><p>velocities/vt-fps</p><v>354.33</v></quotient>
            </difference>
          </max>
        </function>
      </fcs_function>
      <fcs_function name="fcs/thrust-share">
        <function>
          <product>
            <p>atmosphere/sigma</p><p>fcs/motor-above-idle</p><p>fcs/motor-above-idle</p>
          </product>
        </function>
        <output>fcs/throttle-pos-norm</output>
      </fcs_function>
    </channel>
  </flight_control>

  <!-- Derivatives are AVL's at cruise, per radian and in stability axes. AVL knows no stall: past
       8.5 degrees the tables blend into a flat plate, which is an estimate. -->
  <aerodynamics>
    <function name="aero/roll-rate-norm">
      <product>
        <p>aero/bi2vel</p>
        <sum>
          <product><p>velocities/p-aero-rad_sec</p><cos><p>aero/alpha-rad</p></cos></product>
          <product><p>velocities/r-aero-rad_sec</p><sin><p>aero/alpha-rad</p></sin></product>
        </sum>
      </product>
    </function>
    <function name="aero/pitch-rate-norm">
      <product><p>aero/ci2vel</p><p>velocities/q-aero-rad_sec</p></product>
    </function>
    <function name="aero/yaw-rate-norm">
      <product>
        <p>aero/bi2vel</p>
        <difference>
          <product><p>velocities/r-aero-rad_sec</p><cos><p>aero/alpha-rad</p></cos></product>
          <product><p>velocities/p-aero-rad_sec</p><sin><p>aero/alpha-rad</p></sin></product>
        </difference>
      </product>
    </function>

    <axis name="LIFT">
      <function name="aero/lift">
        <product>
          <p>aero/qbar-area</p>
          <sum>
            <product><v>8.4614</v><p>aero/pitch-rate-norm</p></product>
            <product><v>0.46409</v><p>fcs/elevator-pos-rad</p></product>
            <table>
              <independentVar>aero/alpha-rad</independentVar>
              <tableData>
                  -3.1416          0
                  -2.3562        1.1
                  -1.5708          0
                  -1.0472   -0.95263
                  -0.7854       -1.1
                  -0.5236   -0.95263
                 -0.38374   -0.76376
                 -0.24411      -0.81
                 -0.21605   -0.65571
                 -0.18799   -0.50143
                 -0.15993   -0.34714
                 -0.13187   -0.19286
                 -0.10381  -0.038571
                -0.075748    0.11571
                -0.047687       0.27
                -0.019626    0.42429
                 0.008435    0.57857
                 0.036496    0.73286
                 0.064557    0.88714
                 0.092618     1.0414
                  0.12068     1.1957
                  0.14874       1.35
                  0.28837    0.59982
                   0.5236    0.95263
                   0.7854        1.1
                   1.0472    0.95263
                   1.5708          0
                   2.3562       -1.1
                   3.1416          0
              </tableData>
            </table>
          </sum>
        </product>
      </function>
    </axis>

    <axis name="DRAG">
      <function name="aero/drag">
        <product>
          <p>aero/qbar-area</p>
          <table>
            <independentVar>aero/alpha-rad</independentVar>
            <tableData>
                -3.1416   0.042442
                -2.3562    0.94244
                -1.5708     1.8424
                -1.0472     1.3924
                -0.7854    0.94244
                -0.5236    0.49244
               -0.38374    0.29475
               -0.24411   0.063992
               -0.21605   0.056565
               -0.18799   0.050701
               -0.15993     0.0464
               -0.13187   0.043664
               -0.10381   0.042491
              -0.075748   0.042882
              -0.047687   0.044837
              -0.019626   0.048355
               0.008435   0.053437
               0.036496   0.060083
               0.064557   0.068293
               0.092618   0.078066
                0.12068   0.089403
                0.14874     0.1023
                0.28837    0.18802
                 0.5236    0.49244
                 0.7854    0.94244
                 1.0472     1.3924
                 1.5708     1.8424
                 2.3562    0.94244
                 3.1416   0.042442
            </tableData>
          </table>
        </product>
      </function>
    </axis>

    <axis name="SIDE">
      <function name="aero/side">
        <product>
          <p>aero/qbar-area</p>
          <sum>
            <product><v>-0.19218</v><p>aero/beta-rad</p></product>
            <product><v>-0.14456</v><p>aero/roll-rate-norm</p></product>
            <product><v>0.20702</v><p>aero/yaw-rate-norm</p></product>
            <product><v>0.059341</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>0.16302</v><p>fcs/rudder-pos-rad</p></product>
          </sum>
        </product>
      </function>
    </axis>

    <axis name="ROLL" frame="STABILITY">
      <function name="aero/roll">
        <product>
          <p>aero/qbar-area</p>
          <p>metrics/bw-ft</p>
          <sum>
            <product><v>-0.068701</v><p>aero/beta-rad</p></product>
            <product><v>-0.57197</v><p>aero/roll-rate-norm</p></product>
            <product><v>0.11461</v><p>aero/yaw-rate-norm</p></product>
            <product><v>0.33295</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>0.009335</v><p>fcs/rudder-pos-rad</p></product>
          </sum>
        </product>
      </function>
    </axis>

    <axis name="PITCH" frame="STABILITY">
      <function name="aero/pitch">
        <product>
          <p>aero/qbar-area</p>
          <p>metrics/cbarw-ft</p>
          <sum>
            <product><v>-23.075</v><p>aero/pitch-rate-norm</p></product>
            <product><v>-1.8035</v><p>fcs/elevator-pos-rad</p></product>
            <table>
              <independentVar>aero/alpha-rad</independentVar>
              <tableData>
                  -3.1416          0
                  -2.3562    0.95258
                  -1.5708     1.3472
                  -1.0472     1.1667
                  -0.7854    0.95258
                  -0.5236    0.67358
                 -0.38374    0.50436
                 -0.24411    0.29991
                 -0.21605    0.27053
                 -0.18799    0.24114
                 -0.15993    0.21176
                 -0.13187    0.18238
                 -0.10381    0.15299
                -0.075748    0.12361
                -0.047687   0.094222
                -0.019626   0.064837
                 0.008435   0.035453
                 0.036496   0.006069
                 0.064557  -0.023315
                 0.092618    -0.0527
                  0.12068  -0.082084
                  0.14874   -0.11147
                  0.28837   -0.38311
                   0.5236   -0.67358
                   0.7854   -0.95258
                   1.0472    -1.1667
                   1.5708    -1.3472
                   2.3562   -0.95258
                   3.1416          0
              </tableData>
            </table>
          </sum>
        </product>
      </function>
    </axis>

    <axis name="YAW" frame="STABILITY">
      <function name="aero/yaw">
        <product>
          <p>aero/qbar-area</p>
          <p>metrics/bw-ft</p>
          <sum>
            <product><v>0.077897</v><p>aero/beta-rad</p></product>
            <product><v>-0.025431</v><p>aero/roll-rate-norm</p></product>
            <product><v>-0.073743</v><p>aero/yaw-rate-norm</p></product>
            <product><v>-0.014009</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>-0.066905</v><p>fcs/rudder-pos-rad</p></product>
          </sum>
        </product>
      </function>
    </axis>
  </aerodynamics>
</fdm_config>
