% igmd: splits a MIMO channel into streams of equal SNR.
%
%   igmd.gmd   - the geometric mean decomposition, H = Q*R*P'
%   igmd.ucd   - the uniform channel decomposition, the MMSE form of the GMD
%   igmd.build - compiles the MEX file; run it once
