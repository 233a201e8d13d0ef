<?xml version="1.0"?>
<!-- Written by scripts/make_aircraft.py from avl/uav_small.avl, avl/uav_small.mass and avl/uav.xml.in. -->
<fdm_config name="uav_small" version="2.0" release="BETA">
  <fileheader>
    <description>Electric UAV of 1.5 kg and 1.4 m span</description>
    <license licenseName="Apache-2.0"/>
  </fileheader>

  <!-- Everything is placed from the centre of gravity, about which AVL gave the moments. -->
  <metrics>
    <wingarea unit="M2">0.273</wingarea>
    <wingspan unit="M">1.4</wingspan>
    <chord unit="M">0.1961</chord>
    <location name="AERORP" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </metrics>

  <mass_balance negated_crossproduct_inertia="true">
    <ixx unit="KG*M2">0.053023</ixx>
    <iyy unit="KG*M2">0.061817</iyy>
    <izz unit="KG*M2">0.11129</izz>
    <ixz unit="KG*M2">-0.001617</ixz>
    <emptywt unit="KG">1.5</emptywt>
    <location name="CG" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </mass_balance>

  <ground_reactions>
    <contact type="BOGEY" name="nose">
      <location unit="M"><x>-0.406</x><y>0</y><z>-0.1218</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">66</spring_coeff>
      <damping_coeff unit="N/M/SEC">4.2</damping_coeff>
      <max_steer unit="DEG">10</max_steer>
      <brake_group>NONE</brake_group>
      <retractable>1</retractable>
    </contact>
    <contact type="BOGEY" name="left">
      <location unit="M"><x>0.0406</x><y>-0.188</y><z>-0.1218</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">330</spring_coeff>
      <damping_coeff unit="N/M/SEC">21</damping_coeff>
      <max_steer unit="DEG">0</max_steer>
      <brake_group>LEFT</brake_group>
      <retractable>1</retractable>
    </contact>
    <contact type="BOGEY" name="right">
      <location unit="M"><x>0.0406</x><y>0.188</y><z>-0.1218</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.02</rolling_friction>
      <spring_coeff unit="N/M">330</spring_coeff>
      <damping_coeff unit="N/M/SEC">21</damping_coeff>
      <max_steer unit="DEG">0</max_steer>
      <brake_group>RIGHT</brake_group>
      <retractable>1</retractable>
    </contact>
  </ground_reactions>

  <!-- JSBSim's propellers are too light at this size for the long steps of its trim, so the
       thrust is worked out in the channel "Motor". A direct thruster gives a pound of thrust for
       each foot-pound a second, which makes this power stand for 13 N. -->
  <propulsion>
    <engine>
      <electric_engine name="motor"><power unit="WATTS">3.9624</power></electric_engine>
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
        <lag>10</lag>
      </actuator>
      <fcs_function name="fcs/motor-above-idle">
        <function>
          <max>
            <v>0</v>
            <difference>
              <p>fcs/motor-speed</p>
              <quotient><p>velocities/vt-fps</p><v>236.22</v></quotient>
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
       9.5 degrees the tables blend into a flat plate, which is an estimate. -->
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
            <product><v>7.757</v><p>aero/pitch-rate-norm</p></product>
            <product><v>0.45379</v><p>fcs/elevator-pos-rad</p></product>
            <table>
              <independentVar>aero/alpha-rad</independentVar>
              <tableData>
                  -3.1416          0
                  -2.3562        1.1
                  -1.5708          0
                  -1.0472   -0.95263
                  -0.7854       -1.1
                  -0.5236   -0.95263
                 -0.34116   -0.69365
                 -0.20153      -0.69
                 -0.17524   -0.55857
                 -0.14894   -0.42714
                 -0.12265   -0.29571
                -0.096358   -0.16429
                -0.070064  -0.032857
                 -0.04377   0.098571
                -0.017476       0.23
                 0.008817    0.36143
                 0.035111    0.49286
                 0.061405    0.62429
                 0.087699    0.75571
                  0.11399    0.88714
                  0.14029     1.0186
                  0.16658       1.15
                  0.30621    0.63233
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
                -3.1416   0.046997
                -2.3562      0.947
                -1.5708      1.847
                -1.0472      1.397
                -0.7854      0.947
                -0.5236      0.497
               -0.34116     0.2485
               -0.20153   0.068536
               -0.17524   0.061112
               -0.14894   0.055251
               -0.12265   0.050953
              -0.096358   0.048218
              -0.070064   0.047046
               -0.04377   0.047437
              -0.017476    0.04939
               0.008817   0.052907
               0.035111   0.057986
               0.061405   0.064629
               0.087699   0.072834
                0.11399   0.082602
                0.14029   0.093933
                0.16658    0.10683
                0.30621    0.21056
                 0.5236      0.497
                 0.7854      0.947
                 1.0472      1.397
                 1.5708      1.847
                 2.3562      0.947
                 3.1416   0.046997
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
            <product><v>-0.163</v><p>aero/beta-rad</p></product>
            <product><v>-0.14508</v><p>aero/roll-rate-norm</p></product>
            <product><v>0.19581</v><p>aero/yaw-rate-norm</p></product>
            <product><v>0.06833</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>0.13923</v><p>fcs/rudder-pos-rad</p></product>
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
            <product><v>-0.0734</v><p>aero/beta-rad</p></product>
            <product><v>-0.49647</v><p>aero/roll-rate-norm</p></product>
            <product><v>0.10143</v><p>aero/yaw-rate-norm</p></product>
            <product><v>0.29646</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>0.005823</v><p>fcs/rudder-pos-rad</p></product>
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
            <product><v>-13.182</v><p>aero/pitch-rate-norm</p></product>
            <product><v>-1.3499</v><p>fcs/elevator-pos-rad</p></product>
            <table>
              <independentVar>aero/alpha-rad</independentVar>
              <tableData>
                  -3.1416          0
                  -2.3562    0.82872
                  -1.5708      1.172
                  -1.0472      1.015
                  -0.7854    0.82872
                  -0.5236    0.58599
                 -0.34116    0.39212
                 -0.20153    0.19593
                 -0.17524      0.173
                 -0.14894    0.15007
                 -0.12265    0.12714
                -0.096358    0.10422
                -0.070064   0.081289
                 -0.04377   0.058361
                -0.017476   0.035433
                 0.008817   0.012506
                 0.035111  -0.010422
                 0.061405   -0.03335
                 0.087699  -0.056278
                  0.11399  -0.079205
                  0.14029   -0.10213
                  0.16658   -0.12506
                  0.30621   -0.35329
                   0.5236   -0.58599
                   0.7854   -0.82872
                   1.0472     -1.015
                   1.5708     -1.172
                   2.3562   -0.82872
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
            <product><v>0.07006</v><p>aero/beta-rad</p></product>
            <product><v>-0.021673</v><p>aero/roll-rate-norm</p></product>
            <product><v>-0.072966</v><p>aero/yaw-rate-norm</p></product>
            <product><v>-0.015874</v><p>fcs/left-aileron-pos-rad</p></product>
            <product><v>-0.061798</v><p>fcs/rudder-pos-rad</p></product>
          </sum>
        </product>
      </function>
    </axis>
  </aerodynamics>
</fdm_config>
