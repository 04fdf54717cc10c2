function answer = is_number(value)
answer = isnumeric(value) && isscalar(value) && isreal(value) && isfinite(value);
end
